SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.j2_alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.j2_assignments (
    plan_id bigint NOT NULL,
    slot bigint NOT NULL,
    machine character varying(1) NOT NULL,
    job_id character varying(512) NOT NULL,
    operation bigint NOT NULL,
    starts_at timestamp with time zone,
    ends_at timestamp with time zone
);
CREATE TABLE public.j2_shops (
    shop character varying(100) NOT NULL,
    current_plan_id bigint
);
CREATE VIEW public.j2_current_assignments AS
 SELECT s.shop,
    a.plan_id,
    a.slot,
    a.machine,
    a.job_id,
    a.operation,
    a.starts_at,
    a.ends_at
   FROM (public.j2_shops s
     JOIN public.j2_assignments a ON ((a.plan_id = s.current_plan_id)));
CREATE TABLE public.j2_plans (
    plan_id bigint NOT NULL,
    shop character varying(100) NOT NULL,
    run_key text NOT NULL,
    run_at timestamp with time zone NOT NULL,
    stored_at timestamp with time zone NOT NULL,
    start_at timestamp with time zone,
    settings text NOT NULL,
    status character varying(16) NOT NULL,
    max_lateness bigint,
    lower_bound bigint,
    max_lateness_minutes bigint,
    worst_job character varying(512),
    late_jobs bigint NOT NULL,
    total_tardiness numeric(38,0) NOT NULL,
    mean_lateness double precision,
    makespan bigint NOT NULL,
    jobs bigint NOT NULL,
    operations bigint NOT NULL,
    utilization_a double precision,
    utilization_b double precision,
    bottleneck text,
    rejected_rows bigint NOT NULL
);
CREATE VIEW public.j2_current_plans AS
 SELECT p.plan_id,
    p.shop,
    p.run_key,
    p.run_at,
    p.stored_at,
    p.start_at,
    p.settings,
    p.status,
    p.max_lateness,
    p.lower_bound,
    p.max_lateness_minutes,
    p.worst_job,
    p.late_jobs,
    p.total_tardiness,
    p.mean_lateness,
    p.makespan,
    p.jobs,
    p.operations,
    p.utilization_a,
    p.utilization_b,
    p.bottleneck,
    p.rejected_rows
   FROM (public.j2_shops s
     JOIN public.j2_plans p ON (((p.plan_id = s.current_plan_id) AND ((p.shop)::text = (s.shop)::text))));
CREATE TABLE public.j2_downtime (
    plan_id bigint NOT NULL,
    machine character varying(1) NOT NULL,
    start_slot bigint NOT NULL,
    end_slot bigint NOT NULL,
    starts_at timestamp with time zone,
    ends_at timestamp with time zone
);
CREATE TABLE public.j2_job_results (
    plan_id bigint NOT NULL,
    job_id character varying(512) NOT NULL,
    operations bigint NOT NULL,
    ready_slot bigint NOT NULL,
    start_slot bigint NOT NULL,
    completion_slot bigint NOT NULL,
    due_slot bigint,
    lateness bigint,
    due_at timestamp with time zone,
    completes_at timestamp with time zone,
    bottleneck_operations bigint NOT NULL
);
CREATE SEQUENCE public.j2_plans_plan_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.j2_plans_plan_id_seq OWNED BY public.j2_plans.plan_id;
CREATE TABLE public.j2_rejected_rows (
    plan_id bigint NOT NULL,
    source_row bigint NOT NULL,
    job_id character varying(512),
    reason text NOT NULL
);
CREATE VIEW public.j2_timeline AS
 SELECT x.plan_id,
    x.slot,
    x.starts_at,
    x.ends_at,
        CASE
            WHEN ((x.machine)::text = 'A'::text) THEN x.job_id
            ELSE NULL::character varying
        END AS a_job_id,
        CASE
            WHEN ((x.machine)::text = 'A'::text) THEN x.operation
            ELSE NULL::bigint
        END AS a_operation,
        CASE
            WHEN ((x.machine)::text = 'B'::text) THEN x.job_id
            ELSE y.job_id
        END AS b_job_id,
        CASE
            WHEN ((x.machine)::text = 'B'::text) THEN x.operation
            ELSE y.operation
        END AS b_operation
   FROM (public.j2_assignments x
     LEFT JOIN public.j2_assignments y ON (((y.plan_id = x.plan_id) AND (y.slot = x.slot) AND ((y.machine)::text <> (x.machine)::text))))
  WHERE (((x.machine)::text = 'A'::text) OR (y.machine IS NULL));
CREATE TABLE public.orders (
    job_id character varying(20),
    line integer,
    operations integer,
    first_machine character varying(20),
    done integer,
    due integer,
    ship_at character varying(20),
    path character varying(10),
    material integer,
    priority character varying(20),
    label character varying(20),
    step character varying(20),
    machine character varying(20),
    minutes character varying(20)
);
CREATE TABLE public.stops (
    machine character varying(20),
    since character varying(20),
    till character varying(20)
);
ALTER TABLE ONLY public.j2_plans ALTER COLUMN plan_id SET DEFAULT nextval('public.j2_plans_plan_id_seq'::regclass);
INSERT INTO public.j2_alembic_version VALUES
	('0001');
INSERT INTO public.j2_assignments VALUES
	(2, 0, 'A', 'Müller-1', 1, '2027-03-25 11:00:00+00', '2027-03-25 12:00:00+00'),
	(2, 0, 'B', 'SO-107', 1, '2027-03-25 11:00:00+00', '2027-03-25 12:00:00+00'),
	(2, 1, 'A', 'SO-108', 1, '2027-03-25 12:00:00+00', '2027-03-25 13:00:00+00'),
	(2, 1, 'B', 'Müller-1', 2, '2027-03-25 12:00:00+00', '2027-03-25 13:00:00+00'),
	(2, 2, 'A', 'Müller-1', 3, '2027-03-26 05:00:00+00', '2027-03-26 06:00:00+00'),
	(2, 2, 'B', 'SO-108', 2, '2027-03-26 05:00:00+00', '2027-03-26 06:00:00+00'),
	(2, 3, 'A', 'SO-108', 3, '2027-03-26 06:00:00+00', '2027-03-26 07:00:00+00'),
	(2, 3, 'B', 'Müller-1', 4, '2027-03-26 06:00:00+00', '2027-03-26 07:00:00+00'),
	(2, 4, 'A', 'Müller-1', 5, '2027-03-26 07:00:00+00', '2027-03-26 08:00:00+00'),
	(2, 4, 'B', 'SO-108', 4, '2027-03-26 07:00:00+00', '2027-03-26 08:00:00+00'),
	(2, 5, 'A', 'SO-109', 1, '2027-03-26 08:00:00+00', '2027-03-26 09:00:00+00'),
	(2, 5, 'B', 'SO-102', 1, '2027-03-26 08:00:00+00', '2027-03-26 09:00:00+00'),
	(2, 6, 'A', 'SO-107', 2, '2027-03-26 09:00:00+00', '2027-03-26 10:00:00+00'),
	(2, 6, 'B', 'SO-109', 2, '2027-03-26 09:00:00+00', '2027-03-26 10:00:00+00'),
	(2, 7, 'A', 'SO-109', 3, '2027-03-26 10:00:00+00', '2027-03-26 11:00:00+00'),
	(2, 7, 'B', 'SO-107', 3, '2027-03-26 10:00:00+00', '2027-03-26 11:00:00+00'),
	(2, 8, 'A', 'SO-102', 2, '2027-03-26 11:00:00+00', '2027-03-26 12:00:00+00'),
	(2, 8, 'B', 'SO-110', 1, '2027-03-26 11:00:00+00', '2027-03-26 12:00:00+00'),
	(2, 9, 'A', 'SO-110', 2, '2027-03-26 12:00:00+00', '2027-03-26 13:00:00+00'),
	(2, 9, 'B', 'SO-103', 1, '2027-03-26 12:00:00+00', '2027-03-26 13:00:00+00'),
	(2, 10, 'A', 'SO-103', 2, '2027-03-29 04:00:00+00', '2027-03-29 05:00:00+00'),
	(2, 10, 'B', 'SO-109', 4, '2027-03-29 04:00:00+00', '2027-03-29 05:00:00+00'),
	(2, 11, 'A', '007', 1, '2027-03-29 05:00:00+00', '2027-03-29 06:00:00+00'),
	(2, 11, 'B', 'SO-103', 3, '2027-03-29 05:00:00+00', '2027-03-29 06:00:00+00'),
	(2, 14, 'A', 'SO-103', 4, '2027-03-29 08:00:00+00', '2027-03-29 09:00:00+00'),
	(2, 14, 'B', '007', 2, '2027-03-29 08:00:00+00', '2027-03-29 09:00:00+00'),
	(2, 15, 'A', 'SO-104', 1, '2027-03-29 09:00:00+00', '2027-03-29 10:00:00+00'),
	(2, 15, 'B', 'SO-100', 1, '2027-03-29 09:00:00+00', '2027-03-29 10:00:00+00'),
	(2, 16, 'A', 'SO-100', 2, '2027-03-29 10:00:00+00', '2027-03-29 11:00:00+00'),
	(2, 16, 'B', 'SO-104', 2, '2027-03-29 10:00:00+00', '2027-03-29 11:00:00+00'),
	(2, 17, 'A', 'SO-105', 1, '2027-03-29 11:00:00+00', '2027-03-29 12:00:00+00'),
	(2, 17, 'B', 'SO-100', 3, '2027-03-29 11:00:00+00', '2027-03-29 12:00:00+00'),
	(2, 19, 'A', 'SO-104', 3, '2027-03-30 05:00:00+00', '2027-03-30 06:00:00+00'),
	(2, 19, 'B', 'SO-105', 2, '2027-03-30 05:00:00+00', '2027-03-30 06:00:00+00'),
	(2, 20, 'A', 'SO-105', 3, '2027-03-30 06:00:00+00', '2027-03-30 07:00:00+00'),
	(2, 20, 'B', 'SO-104', 4, '2027-03-30 06:00:00+00', '2027-03-30 07:00:00+00'),
	(2, 21, 'A', 'SO-101', 1, '2027-03-30 07:00:00+00', '2027-03-30 08:00:00+00'),
	(2, 21, 'B', 'SO-105', 4, '2027-03-30 07:00:00+00', '2027-03-30 08:00:00+00'),
	(2, 22, 'A', 'SO-106', 1, '2027-03-30 08:00:00+00', '2027-03-30 09:00:00+00'),
	(2, 22, 'B', '=1+1', 1, '2027-03-30 08:00:00+00', '2027-03-30 09:00:00+00'),
	(2, 23, 'A', '=1+1', 2, '2027-03-30 09:00:00+00', '2027-03-30 10:00:00+00'),
	(2, 23, 'B', 'SO-101', 2, '2027-03-30 09:00:00+00', '2027-03-30 10:00:00+00'),
	(2, 24, 'A', 'SO-101', 3, '2027-03-30 10:00:00+00', '2027-03-30 11:00:00+00'),
	(2, 24, 'B', '=1+1', 3, '2027-03-30 10:00:00+00', '2027-03-30 11:00:00+00'),
	(2, 25, 'A', '=1+1', 4, '2027-03-30 11:00:00+00', '2027-03-30 12:00:00+00'),
	(2, 25, 'B', 'SO-101', 4, '2027-03-30 11:00:00+00', '2027-03-30 12:00:00+00'),
	(2, 26, 'B', '=1+1', 5, '2027-04-01 04:00:00+00', '2027-04-01 05:00:00+00'),
	(2, 27, 'B', 'SO-106', 2, '2027-04-01 05:00:00+00', '2027-04-01 06:00:00+00'),
	(2, 28, 'A', 'SO-106', 3, '2027-04-01 06:00:00+00', '2027-04-01 07:00:00+00'),
	(2, 29, 'B', 'SO-106', 4, '2027-04-01 07:00:00+00', '2027-04-01 08:00:00+00'),
	(2, 30, 'A', 'SO-106', 5, '2027-04-01 08:00:00+00', '2027-04-01 09:00:00+00'),
	(3, 0, 'A', 'SO-103', 2, '2027-03-26 11:00:00+00', '2027-03-26 12:00:00+00'),
	(3, 0, 'B', 'Müller-1', 2, '2027-03-26 11:00:00+00', '2027-03-26 12:00:00+00'),
	(3, 1, 'A', 'Müller-1', 3, '2027-03-26 12:00:00+00', '2027-03-26 13:00:00+00'),
	(3, 1, 'B', 'SO-102', 1, '2027-03-26 12:00:00+00', '2027-03-26 13:00:00+00'),
	(3, 2, 'A', 'SO-102', 2, '2027-03-29 04:00:00+00', '2027-03-29 05:00:00+00'),
	(3, 2, 'B', 'Müller-1', 4, '2027-03-29 04:00:00+00', '2027-03-29 05:00:00+00'),
	(3, 3, 'A', 'Müller-1', 5, '2027-03-29 05:00:00+00', '2027-03-29 06:00:00+00'),
	(3, 3, 'B', 'SO-110', 1, '2027-03-29 05:00:00+00', '2027-03-29 06:00:00+00'),
	(3, 6, 'A', 'SO-110', 2, '2027-03-29 08:00:00+00', '2027-03-29 09:00:00+00'),
	(3, 6, 'B', 'SO-108', 2, '2027-03-29 08:00:00+00', '2027-03-29 09:00:00+00'),
	(3, 7, 'A', 'SO-108', 3, '2027-03-29 09:00:00+00', '2027-03-29 10:00:00+00'),
	(3, 7, 'B', 'SO-103', 3, '2027-03-29 09:00:00+00', '2027-03-29 10:00:00+00'),
	(3, 8, 'A', '007', 1, '2027-03-29 10:00:00+00', '2027-03-29 11:00:00+00'),
	(3, 8, 'B', 'SO-108', 4, '2027-03-29 10:00:00+00', '2027-03-29 11:00:00+00'),
	(3, 9, 'A', 'SO-103', 4, '2027-03-29 11:00:00+00', '2027-03-29 12:00:00+00'),
	(3, 9, 'B', '007', 2, '2027-03-29 11:00:00+00', '2027-03-29 12:00:00+00'),
	(3, 11, 'A', '=1+1', 2, '2027-03-30 05:00:00+00', '2027-03-30 06:00:00+00'),
	(3, 11, 'B', 'SO-107', 1, '2027-03-30 05:00:00+00', '2027-03-30 06:00:00+00'),
	(3, 12, 'A', 'SO-107', 2, '2027-03-30 06:00:00+00', '2027-03-30 07:00:00+00'),
	(3, 12, 'B', 'SO-109', 2, '2027-03-30 06:00:00+00', '2027-03-30 07:00:00+00'),
	(3, 13, 'A', 'SO-109', 3, '2027-03-30 07:00:00+00', '2027-03-30 08:00:00+00'),
	(3, 13, 'B', 'SO-107', 3, '2027-03-30 07:00:00+00', '2027-03-30 08:00:00+00'),
	(3, 14, 'B', '=1+1', 3, '2027-03-30 08:00:00+00', '2027-03-30 09:00:00+00'),
	(3, 15, 'A', '=1+1', 4, '2027-03-30 09:00:00+00', '2027-03-30 10:00:00+00'),
	(3, 15, 'B', 'SO-109', 4, '2027-03-30 09:00:00+00', '2027-03-30 10:00:00+00'),
	(3, 16, 'B', '=1+1', 5, '2027-03-30 10:00:00+00', '2027-03-30 11:00:00+00'),
	(3, 17, 'B', 'SO-100', 1, '2027-03-30 11:00:00+00', '2027-03-30 12:00:00+00'),
	(3, 18, 'A', 'SO-100', 2, '2027-04-01 04:00:00+00', '2027-04-01 05:00:00+00'),
	(3, 18, 'B', 'SO-104', 2, '2027-04-01 04:00:00+00', '2027-04-01 05:00:00+00'),
	(3, 19, 'A', 'SO-104', 3, '2027-04-01 05:00:00+00', '2027-04-01 06:00:00+00'),
	(3, 19, 'B', 'SO-100', 3, '2027-04-01 05:00:00+00', '2027-04-01 06:00:00+00'),
	(3, 20, 'B', 'SO-105', 2, '2027-04-01 06:00:00+00', '2027-04-01 07:00:00+00'),
	(3, 21, 'A', 'SO-105', 3, '2027-04-01 07:00:00+00', '2027-04-01 08:00:00+00'),
	(3, 21, 'B', 'SO-101', 2, '2027-04-01 07:00:00+00', '2027-04-01 08:00:00+00'),
	(3, 22, 'A', 'SO-101', 3, '2027-04-01 08:00:00+00', '2027-04-01 09:00:00+00'),
	(3, 22, 'B', 'SO-104', 4, '2027-04-01 08:00:00+00', '2027-04-01 09:00:00+00'),
	(3, 23, 'B', 'SO-105', 4, '2027-04-01 09:00:00+00', '2027-04-01 10:00:00+00'),
	(3, 24, 'B', 'SO-101', 4, '2027-04-01 10:00:00+00', '2027-04-01 11:00:00+00'),
	(3, 25, 'B', 'SO-106', 2, '2027-04-01 11:00:00+00', '2027-04-01 12:00:00+00'),
	(3, 26, 'A', 'SO-106', 3, '2027-04-02 04:00:00+00', '2027-04-02 05:00:00+00'),
	(3, 27, 'B', 'SO-106', 4, '2027-04-02 05:00:00+00', '2027-04-02 06:00:00+00'),
	(3, 28, 'A', 'SO-106', 5, '2027-04-02 06:00:00+00', '2027-04-02 07:00:00+00'),
	(4, 0, 'A', 'SO-900', 1, NULL, NULL),
	(4, 0, 'B', 'SO-901', 1, NULL, NULL),
	(4, 1, 'A', 'SO-901', 2, NULL, NULL),
	(4, 1, 'B', 'SO-900', 2, NULL, NULL),
	(4, 2, 'A', 'Müller-1', 1, NULL, NULL),
	(4, 2, 'B', 'SO-102', 1, NULL, NULL),
	(4, 3, 'A', 'Müller-1', 2, NULL, NULL),
	(4, 3, 'B', 'SO-102', 2, NULL, NULL),
	(4, 4, 'A', 'Müller-1', 3, NULL, NULL),
	(4, 4, 'B', 'SO-105', 1, NULL, NULL),
	(4, 5, 'A', 'SO-110', 1, NULL, NULL),
	(4, 5, 'B', 'SO-105', 2, NULL, NULL),
	(4, 6, 'A', 'SO-105', 3, NULL, NULL),
	(4, 6, 'B', 'Müller-1', 4, NULL, NULL),
	(4, 7, 'A', 'Müller-1', 5, NULL, NULL),
	(4, 7, 'B', 'SO-107', 1, NULL, NULL),
	(4, 8, 'A', 'SO-105', 4, NULL, NULL),
	(4, 8, 'B', 'SO-108', 1, NULL, NULL),
	(4, 9, 'A', '007', 1, NULL, NULL),
	(4, 9, 'B', 'SO-108', 2, NULL, NULL),
	(4, 10, 'A', 'SO-108', 3, NULL, NULL),
	(4, 10, 'B', 'SO-110', 2, NULL, NULL),
	(4, 11, 'A', '007', 2, NULL, NULL),
	(4, 11, 'B', 'SO-108', 4, NULL, NULL),
	(4, 12, 'A', '=1+1', 1, NULL, NULL),
	(4, 12, 'B', 'SO-103', 1, NULL, NULL),
	(4, 13, 'A', 'SO-103', 2, NULL, NULL),
	(4, 13, 'B', 'SO-107', 2, NULL, NULL),
	(4, 14, 'A', 'SO-107', 3, NULL, NULL),
	(4, 14, 'B', '=1+1', 2, NULL, NULL),
	(4, 15, 'A', '=1+1', 3, NULL, NULL),
	(4, 15, 'B', 'SO-103', 3, NULL, NULL),
	(4, 16, 'A', 'SO-103', 4, NULL, NULL),
	(4, 16, 'B', 'SO-109', 1, NULL, NULL),
	(4, 17, 'A', 'SO-109', 2, NULL, NULL),
	(4, 17, 'B', '=1+1', 4, NULL, NULL),
	(4, 18, 'A', '=1+1', 5, NULL, NULL),
	(4, 18, 'B', 'SO-109', 3, NULL, NULL),
	(4, 19, 'A', 'SO-109', 4, NULL, NULL),
	(4, 19, 'B', 'SO-104', 1, NULL, NULL),
	(4, 20, 'A', 'SO-100', 1, NULL, NULL),
	(4, 20, 'B', 'SO-104', 2, NULL, NULL),
	(4, 21, 'A', 'SO-100', 2, NULL, NULL),
	(4, 21, 'B', 'SO-101', 1, NULL, NULL),
	(4, 22, 'A', 'SO-100', 3, NULL, NULL),
	(4, 22, 'B', 'SO-106', 1, NULL, NULL),
	(4, 23, 'A', 'SO-104', 3, NULL, NULL),
	(4, 23, 'B', 'SO-106', 2, NULL, NULL),
	(4, 24, 'A', 'SO-104', 4, NULL, NULL),
	(4, 25, 'A', 'SO-101', 2, NULL, NULL),
	(4, 26, 'A', 'SO-101', 3, NULL, NULL),
	(4, 27, 'A', 'SO-106', 3, NULL, NULL),
	(4, 27, 'B', 'SO-101', 4, NULL, NULL),
	(4, 28, 'B', 'SO-106', 4, NULL, NULL),
	(4, 29, 'A', 'SO-106', 5, NULL, NULL);
INSERT INTO public.j2_downtime VALUES
	(2, 'A', 12, 14, '2027-03-29 06:00:00+00', '2027-03-29 08:00:00+00'),
	(2, 'A', 18, 19, '2027-03-30 04:00:00+00', '2027-03-30 05:00:00+00'),
	(2, 'B', 12, 14, '2027-03-29 06:00:00+00', '2027-03-29 08:00:00+00'),
	(2, 'B', 18, 19, '2027-03-30 04:00:00+00', '2027-03-30 05:00:00+00'),
	(3, 'A', 4, 6, '2027-03-29 06:00:00+00', '2027-03-29 08:00:00+00'),
	(3, 'A', 10, 11, '2027-03-30 04:00:00+00', '2027-03-30 05:00:00+00'),
	(3, 'B', 4, 6, '2027-03-29 06:00:00+00', '2027-03-29 08:00:00+00'),
	(3, 'B', 10, 11, '2027-03-30 04:00:00+00', '2027-03-30 05:00:00+00');
INSERT INTO public.j2_job_results VALUES
	(2, '007', 2, 0, 11, 15, 18, -3, '2027-03-29 12:00:00+00', '2027-03-29 09:00:00+00', 0),
	(2, '=1+1', 5, 0, 22, 27, 26, 1, '2027-03-30 12:00:00+00', '2027-04-01 05:00:00+00', 0),
	(2, 'Müller-1', 5, 0, 0, 5, 3, 2, '2027-03-26 06:00:00+00', '2027-03-26 08:00:00+00', 5),
	(2, 'SO-100', 3, 0, 15, 18, 21, -3, '2027-03-30 07:00:00+00', '2027-03-29 12:00:00+00', 0),
	(2, 'SO-101', 4, 0, 21, 26, 24, 2, '2027-03-30 10:00:00+00', '2027-03-30 12:00:00+00', 0),
	(2, 'SO-102', 2, 0, 5, 9, 15, -6, '2027-03-29 09:00:00+00', '2027-03-26 12:00:00+00', 0),
	(2, 'SO-103', 4, 0, 9, 15, 18, -3, '2027-03-29 12:00:00+00', '2027-03-29 09:00:00+00', 0),
	(2, 'SO-104', 4, 0, 15, 21, 23, -2, '2027-03-30 09:00:00+00', '2027-03-30 07:00:00+00', 0),
	(2, 'SO-105', 4, 0, 17, 22, 23, -1, '2027-03-30 09:00:00+00', '2027-03-30 08:00:00+00', 0),
	(2, 'SO-106', 5, 0, 22, 31, NULL, NULL, NULL, '2027-04-01 09:00:00+00', 0),
	(2, 'SO-107', 3, 0, 0, 8, 13, -5, '2027-03-29 07:00:00+00', '2027-03-26 11:00:00+00', 0),
	(2, 'SO-108', 4, 0, 1, 5, 8, -3, '2027-03-26 11:00:00+00', '2027-03-26 08:00:00+00', 0),
	(2, 'SO-109', 4, 0, 5, 11, 15, -4, '2027-03-29 09:00:00+00', '2027-03-29 05:00:00+00', 0),
	(2, 'SO-110', 2, 0, 8, 10, 15, -5, '2027-03-29 09:00:00+00', '2027-03-26 13:00:00+00', 0),
	(3, '007', 2, 0, 8, 10, 10, 0, '2027-03-29 12:00:00+00', '2027-03-29 12:00:00+00', 0),
	(3, '=1+1', 4, 0, 11, 17, 18, -1, '2027-03-30 12:00:00+00', '2027-03-30 11:00:00+00', 0),
	(3, 'Müller-1', 4, 0, 0, 4, -5, 9, '2027-03-26 06:00:00+00', '2027-03-29 06:00:00+00', 4),
	(3, 'SO-100', 3, 0, 17, 20, 13, 7, '2027-03-30 07:00:00+00', '2027-04-01 06:00:00+00', 0),
	(3, 'SO-101', 3, 0, 21, 25, 16, 9, '2027-03-30 10:00:00+00', '2027-04-01 11:00:00+00', 0),
	(3, 'SO-102', 2, 0, 1, 3, 7, -4, '2027-03-29 09:00:00+00', '2027-03-29 05:00:00+00', 0),
	(3, 'SO-103', 3, 0, 0, 10, 10, 0, '2027-03-29 12:00:00+00', '2027-03-29 12:00:00+00', 0),
	(3, 'SO-104', 3, 0, 18, 23, 15, 8, '2027-03-30 09:00:00+00', '2027-04-01 09:00:00+00', 0),
	(3, 'SO-105', 3, 0, 20, 24, 15, 9, '2027-03-30 09:00:00+00', '2027-04-01 10:00:00+00', 0),
	(3, 'SO-106', 4, 0, 25, 29, NULL, NULL, NULL, '2027-04-02 07:00:00+00', 0),
	(3, 'SO-107', 3, 0, 11, 14, 5, 9, '2027-03-29 07:00:00+00', '2027-03-30 08:00:00+00', 0),
	(3, 'SO-108', 3, 0, 6, 9, 0, 9, '2027-03-26 11:00:00+00', '2027-03-29 11:00:00+00', 0),
	(3, 'SO-109', 3, 0, 12, 16, 7, 9, '2027-03-29 09:00:00+00', '2027-03-30 10:00:00+00', 0),
	(3, 'SO-110', 2, 0, 3, 7, 7, 0, '2027-03-29 09:00:00+00', '2027-03-29 09:00:00+00', 0),
	(4, '007', 2, 5, 9, 12, 15, -3, NULL, NULL, 2),
	(4, '=1+1', 5, 0, 12, 19, 9, 10, NULL, NULL, 3),
	(4, 'Müller-1', 5, 2, 2, 8, 3, 5, NULL, NULL, 4),
	(4, 'SO-100', 3, 5, 20, 23, 14, 9, NULL, NULL, 3),
	(4, 'SO-101', 4, 0, 21, 28, 18, 10, NULL, NULL, 1),
	(4, 'SO-102', 2, 0, 2, 4, 8, -4, NULL, NULL, 0),
	(4, 'SO-103', 4, 2, 12, 17, 7, 10, NULL, NULL, 2),
	(4, 'SO-104', 4, 2, 19, 25, 15, 10, NULL, NULL, 2),
	(4, 'SO-105', 4, 0, 4, 9, 3, 6, NULL, NULL, 2),
	(4, 'SO-106', 5, 0, 22, 30, NULL, NULL, NULL, NULL, 0),
	(4, 'SO-107', 3, 0, 7, 15, 5, 10, NULL, NULL, 1),
	(4, 'SO-108', 4, 0, 8, 12, 12, 0, NULL, NULL, 1),
	(4, 'SO-109', 4, 2, 16, 20, 11, 9, NULL, NULL, 2),
	(4, 'SO-110', 2, 0, 5, 11, 13, -2, NULL, NULL, 1),
	(4, 'SO-900', 2, 0, 0, 2, 4, -2, NULL, NULL, 1),
	(4, 'SO-901', 2, 0, 0, 2, 4, -2, NULL, NULL, 1);
INSERT INTO public.j2_plans VALUES
	(2, 'line-1', 'thursday', '2026-12-21 17:14:43.516067+00', '2026-12-21 17:14:43.596438+00', '2027-03-25 11:00:00+00', '{"name":"line-1","machines":["Coater","Oven"],"slot_minutes":60,"timezone":"Europe/Berlin","shifts":["Mon-Fri 06:00-14:00"],"closed":["2027-03-31"],"holidays":null,"downtime":[{"machine":null,"start":"2027-03-30T06:00:00","end":"2027-03-30T07:00:00"}],"date_format":null}', 'optimal', 2, 2, 2460, 'Müller-1', 3, 5, -2.3077, 31, 14, 51, 0.8065, 0.8387, 'Job ''Müller-1'' is 2 slots short: it has 5 operations left and cannot end before Fri 2027-03-26 09:00, but must end by Fri 2027-03-26 07:00.', 2),
	(3, 'line-1', 'friday', '2026-12-21 17:14:45.12136+00', '2026-12-21 17:14:45.261929+00', '2027-03-26 11:00:00+00', '{"name":"line-1","machines":["Coater","Oven"],"slot_minutes":60,"timezone":"Europe/Berlin","shifts":["Mon-Fri 06:00-14:00"],"closed":["2027-03-31"],"holidays":null,"downtime":[{"machine":null,"start":"2027-03-30T06:00:00","end":"2027-03-30T07:00:00"}],"date_format":null}', 'optimal', 9, 9, 4320, 'Müller-1', 8, 69, 4.9231, 29, 14, 42, 0.6207, 0.8276, 'Job ''Müller-1'' is 9 slots short: it has 4 operations left and cannot end before Mon 2027-03-29 08:00, but must end by Fri 2027-03-26 07:00.', 2),
	(4, 'default', 'routes', '2026-12-21 17:14:46.695315+00', '2026-12-21 17:14:46.724959+00', NULL, '{"name":"default","machines":["A","B"],"slot_minutes":null,"timezone":"UTC","shifts":null,"closed":[],"holidays":null,"downtime":[],"date_format":null}', 'optimal', 10, 10, NULL, '=1+1', 9, 79, 4.4, 30, 16, 55, 0.9667, 0.8667, 'Machine A is 10 slots short: 26 operations must end by slot 16 for their jobs to be on time, and it cannot finish them before slot 26.', 0);
INSERT INTO public.j2_rejected_rows VALUES
	(2, 15, 'SO-900', 'first_machine is ''Press'', expected A, B, Coater or Oven'),
	(2, 16, 'SO-901', 'operations is 0, expected a whole number of 1 or more'),
	(3, 6, 'SO-900', 'first_machine is ''Press'', expected A, B, Coater or Oven'),
	(3, 7, 'SO-901', 'operations is 0, expected a whole number of 1 or more');
INSERT INTO public.j2_shops VALUES
	('line-1', 3),
	('default', 4);
INSERT INTO public.orders VALUES
	('SO-100', 1, 3, 'Oven', 0, 14, '2027-03-30 09:00:00', 'AAA', 5, 'asap', '<b>x</b>', 'first', 'Press', '-5'),
	('SO-102', 1, 2, 'Oven', 0, 8, '2027-03-29 11:00:00', 'BB', 0, 'high', '', '10', 'elsewhere', '1000000000000'),
	('SO-107', 1, 3, 'Oven', 0, 5, '2027-03-29 09:00:00', 'BBA', 0, '1e999', NULL, NULL, NULL, 'a while'),
	('SO-110', 1, 2, 'Oven', 0, 13, '2027-03-29 11:00:00', 'AB', 0, '1e999', NULL, NULL, NULL, 'a while'),
	('007', 1, 2, 'Coater', 0, 15, '2027-03-29 14:00:00', 'AA', 5, 'asap', '<b>x</b>', 'first', 'Press', '-5'),
	('SO-900', 2, 3, 'Press', 0, 4, '2027-03-29 09:00:00', 'AB', 0, 'asap', '<b>x</b>', 'first', 'Press', '-5'),
	('SO-901', 2, 0, 'Oven', 0, 4, '2027-03-29 09:00:00', 'BA', 0, '1e999', NULL, NULL, NULL, 'a while'),
	('SO-101', 1, 4, 'Coater', 1, 18, '2027-03-30 12:00:00', 'BAAB', 0, '1e999', NULL, NULL, NULL, 'a while'),
	('SO-103', 1, 4, 'Oven', 1, 7, '2027-03-29 14:00:00', 'BABA', 2, 'asap', '<b>x</b>', 'first', 'Press', '-5'),
	('SO-104', 1, 4, 'Coater', 1, 15, '2027-03-30 11:00:00', 'BBAA', 2, '1e999', NULL, NULL, NULL, 'a while'),
	('SO-105', 1, 4, 'Coater', 1, 3, '2027-03-30 11:00:00', 'BBAA', 0, 'high', '', '10', 'elsewhere', '1000000000000'),
	('SO-106', 1, 5, 'Coater', 1, NULL, NULL, 'BBABA', 0, 'asap', '<b>x</b>', 'first', 'Press', '-5'),
	('SO-108', 1, 4, 'Coater', 1, 12, '2027-03-26 12:00:00', 'BBAB', 0, 'high', '', '10', 'elsewhere', '1000000000000'),
	('SO-109', 1, 4, 'Coater', 1, 11, '2027-03-29 11:00:00', 'BABA', 2, 'asap', '<b>x</b>', 'first', 'Press', '-5'),
	('Müller-1', 1, 5, 'Coater', 1, 3, '2027-03-26 07:00:00', 'AAABA', 2, 'high', '', '10', 'elsewhere', '1000000000000'),
	('=1+1', 1, 5, 'Oven', 1, 9, '2027-03-30 14:00:00', 'ABABA', 0, '1e999', NULL, NULL, NULL, 'a while');
INSERT INTO public.stops VALUES
	(NULL, '2027-03-29 08:00:00', '2027-03-29 09:30:00');
SELECT pg_catalog.setval('public.j2_plans_plan_id_seq', 4, true);
ALTER TABLE ONLY public.j2_alembic_version
    ADD CONSTRAINT j2_alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.j2_assignments
    ADD CONSTRAINT j2_assignments_pkey PRIMARY KEY (plan_id, slot, machine);
ALTER TABLE ONLY public.j2_downtime
    ADD CONSTRAINT j2_downtime_pkey PRIMARY KEY (plan_id, machine, start_slot);
ALTER TABLE ONLY public.j2_job_results
    ADD CONSTRAINT j2_job_results_pkey PRIMARY KEY (plan_id, job_id);
ALTER TABLE ONLY public.j2_plans
    ADD CONSTRAINT j2_plans_by_run_time UNIQUE (shop, run_at, plan_id);
ALTER TABLE ONLY public.j2_plans
    ADD CONSTRAINT j2_plans_pkey PRIMARY KEY (plan_id);
ALTER TABLE ONLY public.j2_rejected_rows
    ADD CONSTRAINT j2_rejected_rows_pkey PRIMARY KEY (plan_id, source_row);
ALTER TABLE ONLY public.j2_shops
    ADD CONSTRAINT j2_shops_pkey PRIMARY KEY (shop);
