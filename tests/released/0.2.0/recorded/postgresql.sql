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
    rejected_rows bigint NOT NULL,
    shortfall bigint,
    newly_late_jobs bigint,
    frozen_operations bigint,
    let_go_operations bigint,
    freeze_cost bigint,
    overdue_job character varying(512),
    previous_plan_id bigint,
    previous_run_at timestamp with time zone,
    has_steps boolean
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
    p.rejected_rows,
    p.shortfall,
    p.newly_late_jobs,
    p.frozen_operations,
    p.let_go_operations,
    p.freeze_cost,
    p.overdue_job,
    p.previous_plan_id,
    p.previous_run_at,
    p.has_steps,
    (p.plan_id = s.current_plan_id) AS is_current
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
CREATE TABLE public.j2_frozen (
    plan_id bigint NOT NULL,
    start_slot bigint NOT NULL,
    machine character varying(1) NOT NULL,
    job_id character varying(512) NOT NULL,
    operation bigint NOT NULL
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
    bottleneck_operations bigint NOT NULL,
    priority double precision,
    label text,
    was_on_time boolean,
    previous_completion_slot bigint,
    previous_completes_at timestamp with time zone
);
CREATE TABLE public.j2_steps (
    plan_id bigint NOT NULL,
    job_id character varying(512) NOT NULL,
    operation bigint NOT NULL,
    operation_id character varying(512),
    machine character varying(1),
    start_slot bigint NOT NULL,
    end_slot bigint NOT NULL,
    starts_at timestamp with time zone,
    ends_at timestamp with time zone,
    slots bigint NOT NULL,
    running boolean NOT NULL
);
CREATE VIEW public.j2_operations AS
 SELECT p.plan_id,
    COALESCE(s.job_id, a.job_id) AS job_id,
    COALESCE(s.operation, a.operation) AS operation,
    s.operation_id,
    COALESCE(s.machine, a.machine) AS machine,
    COALESCE(s.start_slot, a.slot) AS start_slot,
    COALESCE(s.end_slot, (a.slot + 1)) AS end_slot,
    COALESCE(s.starts_at, a.starts_at) AS starts_at,
    COALESCE(s.ends_at, a.ends_at) AS ends_at
   FROM ((public.j2_plans p
     LEFT JOIN public.j2_steps s ON ((s.plan_id = p.plan_id)))
     LEFT JOIN public.j2_assignments a ON ((a.plan_id =
        CASE
            WHEN p.has_steps THEN NULL::bigint
            ELSE p.plan_id
        END)))
  WHERE ((s.plan_id IS NOT NULL) OR (a.plan_id IS NOT NULL));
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
    operations integer,
    first_machine character varying(20),
    due integer,
    rush integer,
    customer character varying(40)
);
CREATE TABLE public.work_steps (
    operation_id integer,
    job_id character varying(20),
    step integer,
    machine character varying(20),
    minutes integer,
    due character varying(20),
    rush integer,
    customer character varying(40),
    entered_on integer,
    running_on integer,
    worked_on integer,
    priority character varying(20),
    tolerance character varying(20),
    wait character varying(20),
    setup character varying(20)
);
ALTER TABLE ONLY public.j2_plans ALTER COLUMN plan_id SET DEFAULT nextval('public.j2_plans_plan_id_seq'::regclass);
INSERT INTO public.j2_alembic_version VALUES
	('0002');
INSERT INTO public.j2_assignments VALUES
	(2, 0, 'A', 'MO-1', 1, '2027-01-11 05:00:00+00', '2027-01-11 05:30:00+00'),
	(2, 0, 'B', 'MO-4', 2, '2027-01-11 05:00:00+00', '2027-01-11 05:30:00+00'),
	(2, 1, 'A', 'MO-1', 1, '2027-01-11 05:30:00+00', '2027-01-11 06:00:00+00'),
	(2, 1, 'B', 'MO-4', 2, '2027-01-11 05:30:00+00', '2027-01-11 06:00:00+00'),
	(2, 2, 'A', 'MO-1', 1, '2027-01-11 06:00:00+00', '2027-01-11 06:30:00+00'),
	(2, 2, 'B', 'MO-4', 2, '2027-01-11 06:00:00+00', '2027-01-11 06:30:00+00'),
	(2, 3, 'A', 'MO-1', 1, '2027-01-11 06:30:00+00', '2027-01-11 07:00:00+00'),
	(2, 3, 'B', 'MO-4', 2, '2027-01-11 06:30:00+00', '2027-01-11 07:00:00+00'),
	(2, 4, 'A', 'MO-1', 1, '2027-01-11 07:00:00+00', '2027-01-11 07:30:00+00'),
	(2, 4, 'B', 'MO-4', 2, '2027-01-11 07:00:00+00', '2027-01-11 07:30:00+00'),
	(2, 5, 'A', 'MO-1', 1, '2027-01-11 07:30:00+00', '2027-01-11 08:00:00+00'),
	(2, 5, 'B', 'MO-4', 2, '2027-01-11 07:30:00+00', '2027-01-11 08:00:00+00'),
	(2, 6, 'A', 'MO-1', 1, '2027-01-11 08:00:00+00', '2027-01-11 08:30:00+00'),
	(2, 6, 'B', 'MO-4', 2, '2027-01-11 08:00:00+00', '2027-01-11 08:30:00+00'),
	(2, 7, 'A', 'MO-1', 1, '2027-01-11 08:30:00+00', '2027-01-11 09:00:00+00'),
	(2, 7, 'B', 'MO-4', 2, '2027-01-11 08:30:00+00', '2027-01-11 09:00:00+00'),
	(2, 8, 'A', 'MO-2', 1, '2027-01-11 09:00:00+00', '2027-01-11 09:30:00+00'),
	(2, 8, 'B', 'MO-1', 2, '2027-01-11 09:00:00+00', '2027-01-11 09:30:00+00'),
	(2, 9, 'A', 'MO-2', 1, '2027-01-11 09:30:00+00', '2027-01-11 10:00:00+00'),
	(2, 9, 'B', 'MO-1', 2, '2027-01-11 09:30:00+00', '2027-01-11 10:00:00+00'),
	(2, 10, 'A', 'MO-2', 1, '2027-01-11 10:00:00+00', '2027-01-11 10:30:00+00'),
	(2, 10, 'B', 'MO-1', 2, '2027-01-11 10:00:00+00', '2027-01-11 10:30:00+00'),
	(2, 11, 'A', 'MO-2', 1, '2027-01-11 10:30:00+00', '2027-01-11 11:00:00+00'),
	(2, 11, 'B', 'MO-1', 2, '2027-01-11 10:30:00+00', '2027-01-11 11:00:00+00'),
	(2, 12, 'A', 'MO-2', 1, '2027-01-11 11:00:00+00', '2027-01-11 11:30:00+00'),
	(2, 12, 'B', 'MO-1', 2, '2027-01-11 11:00:00+00', '2027-01-11 11:30:00+00'),
	(2, 13, 'A', 'MO-2', 1, '2027-01-11 11:30:00+00', '2027-01-11 12:00:00+00'),
	(2, 13, 'B', 'MO-1', 2, '2027-01-11 11:30:00+00', '2027-01-11 12:00:00+00'),
	(2, 14, 'A', 'MO-2', 1, '2027-01-11 12:00:00+00', '2027-01-11 12:30:00+00'),
	(2, 14, 'B', 'MO-1', 2, '2027-01-11 12:00:00+00', '2027-01-11 12:30:00+00'),
	(2, 15, 'A', 'MO-2', 1, '2027-01-11 12:30:00+00', '2027-01-11 13:00:00+00'),
	(2, 15, 'B', 'MO-1', 2, '2027-01-11 12:30:00+00', '2027-01-11 13:00:00+00'),
	(2, 16, 'A', 'MO-3', 1, '2027-01-12 05:00:00+00', '2027-01-12 05:30:00+00'),
	(2, 16, 'B', 'MO-2', 2, '2027-01-12 05:00:00+00', '2027-01-12 05:30:00+00'),
	(2, 17, 'A', 'MO-3', 1, '2027-01-12 05:30:00+00', '2027-01-12 06:00:00+00'),
	(2, 17, 'B', 'MO-2', 2, '2027-01-12 05:30:00+00', '2027-01-12 06:00:00+00'),
	(2, 18, 'A', 'MO-3', 1, '2027-01-12 06:00:00+00', '2027-01-12 06:30:00+00'),
	(2, 18, 'B', 'MO-2', 2, '2027-01-12 06:00:00+00', '2027-01-12 06:30:00+00'),
	(2, 19, 'A', 'MO-3', 1, '2027-01-12 06:30:00+00', '2027-01-12 07:00:00+00'),
	(2, 19, 'B', 'MO-2', 2, '2027-01-12 06:30:00+00', '2027-01-12 07:00:00+00'),
	(2, 20, 'A', 'MO-4', 3, '2027-01-12 07:00:00+00', '2027-01-12 07:30:00+00'),
	(2, 20, 'B', 'MO-2', 2, '2027-01-12 07:00:00+00', '2027-01-12 07:30:00+00'),
	(2, 21, 'A', 'MO-4', 3, '2027-01-12 07:30:00+00', '2027-01-12 08:00:00+00'),
	(2, 21, 'B', 'MO-2', 2, '2027-01-12 07:30:00+00', '2027-01-12 08:00:00+00'),
	(2, 22, 'A', 'MO-4', 3, '2027-01-12 08:00:00+00', '2027-01-12 08:30:00+00'),
	(2, 22, 'B', 'MO-3', 3, '2027-01-12 08:00:00+00', '2027-01-12 08:30:00+00'),
	(2, 23, 'A', 'MO-4', 3, '2027-01-12 08:30:00+00', '2027-01-12 09:00:00+00'),
	(2, 23, 'B', 'MO-3', 3, '2027-01-12 08:30:00+00', '2027-01-12 09:00:00+00'),
	(2, 24, 'A', 'MO-5', 1, '2027-01-12 09:00:00+00', '2027-01-12 09:30:00+00'),
	(2, 24, 'B', 'MO-3', 3, '2027-01-12 09:00:00+00', '2027-01-12 09:30:00+00'),
	(2, 25, 'A', 'MO-5', 1, '2027-01-12 09:30:00+00', '2027-01-12 10:00:00+00'),
	(2, 25, 'B', 'MO-3', 3, '2027-01-12 09:30:00+00', '2027-01-12 10:00:00+00'),
	(2, 26, 'A', 'MO-5', 1, '2027-01-12 10:00:00+00', '2027-01-12 10:30:00+00'),
	(2, 26, 'B', 'MO-3', 3, '2027-01-12 10:00:00+00', '2027-01-12 10:30:00+00'),
	(2, 27, 'A', 'MO-5', 1, '2027-01-12 10:30:00+00', '2027-01-12 11:00:00+00'),
	(2, 27, 'B', 'MO-3', 3, '2027-01-12 10:30:00+00', '2027-01-12 11:00:00+00'),
	(2, 28, 'A', 'MO-5', 1, '2027-01-12 11:00:00+00', '2027-01-12 11:30:00+00'),
	(2, 29, 'A', 'MO-5', 1, '2027-01-12 11:30:00+00', '2027-01-12 12:00:00+00'),
	(2, 30, 'A', 'MO-5', 1, '2027-01-12 12:00:00+00', '2027-01-12 12:30:00+00'),
	(2, 31, 'A', 'MO-5', 1, '2027-01-12 12:30:00+00', '2027-01-12 13:00:00+00'),
	(3, 0, 'A', 'MO-3', 1, '2027-01-12 05:00:00+00', '2027-01-12 05:30:00+00'),
	(3, 0, 'B', 'MO-2', 2, '2027-01-12 05:00:00+00', '2027-01-12 05:30:00+00'),
	(3, 1, 'A', 'MO-3', 1, '2027-01-12 05:30:00+00', '2027-01-12 06:00:00+00'),
	(3, 1, 'B', 'MO-2', 2, '2027-01-12 05:30:00+00', '2027-01-12 06:00:00+00'),
	(3, 2, 'A', 'MO-3', 1, '2027-01-12 06:00:00+00', '2027-01-12 06:30:00+00'),
	(3, 2, 'B', 'MO-2', 2, '2027-01-12 06:00:00+00', '2027-01-12 06:30:00+00'),
	(3, 3, 'A', 'MO-3', 1, '2027-01-12 06:30:00+00', '2027-01-12 07:00:00+00'),
	(3, 3, 'B', 'MO-2', 2, '2027-01-12 06:30:00+00', '2027-01-12 07:00:00+00'),
	(3, 4, 'A', 'MO-4', 3, '2027-01-12 07:00:00+00', '2027-01-12 07:30:00+00'),
	(3, 4, 'B', 'MO-2', 2, '2027-01-12 07:00:00+00', '2027-01-12 07:30:00+00'),
	(3, 5, 'A', 'MO-4', 3, '2027-01-12 07:30:00+00', '2027-01-12 08:00:00+00'),
	(3, 5, 'B', 'MO-2', 2, '2027-01-12 07:30:00+00', '2027-01-12 08:00:00+00'),
	(3, 6, 'A', 'MO-4', 3, '2027-01-12 08:00:00+00', '2027-01-12 08:30:00+00'),
	(3, 6, 'B', 'MO-3', 3, '2027-01-12 08:00:00+00', '2027-01-12 08:30:00+00'),
	(3, 7, 'A', 'MO-4', 3, '2027-01-12 08:30:00+00', '2027-01-12 09:00:00+00'),
	(3, 7, 'B', 'MO-3', 3, '2027-01-12 08:30:00+00', '2027-01-12 09:00:00+00'),
	(3, 8, 'A', 'MO-6', 1, '2027-01-12 09:00:00+00', '2027-01-12 09:30:00+00'),
	(3, 8, 'B', 'MO-3', 3, '2027-01-12 09:00:00+00', '2027-01-12 09:30:00+00'),
	(3, 9, 'A', 'MO-6', 1, '2027-01-12 09:30:00+00', '2027-01-12 10:00:00+00'),
	(3, 9, 'B', 'MO-3', 3, '2027-01-12 09:30:00+00', '2027-01-12 10:00:00+00'),
	(3, 10, 'A', 'MO-5', 1, '2027-01-12 10:00:00+00', '2027-01-12 10:30:00+00'),
	(3, 10, 'B', 'MO-3', 3, '2027-01-12 10:00:00+00', '2027-01-12 10:30:00+00'),
	(3, 11, 'A', 'MO-5', 1, '2027-01-12 10:30:00+00', '2027-01-12 11:00:00+00'),
	(3, 11, 'B', 'MO-3', 3, '2027-01-12 10:30:00+00', '2027-01-12 11:00:00+00'),
	(3, 12, 'A', 'MO-5', 1, '2027-01-12 11:00:00+00', '2027-01-12 11:30:00+00'),
	(3, 13, 'A', 'MO-5', 1, '2027-01-12 11:30:00+00', '2027-01-12 12:00:00+00'),
	(3, 14, 'A', 'MO-5', 1, '2027-01-12 12:00:00+00', '2027-01-12 12:30:00+00'),
	(3, 15, 'A', 'MO-5', 1, '2027-01-12 12:30:00+00', '2027-01-12 13:00:00+00'),
	(3, 16, 'A', 'MO-5', 1, '2027-01-12 13:00:00+00', '2027-01-12 13:30:00+00'),
	(3, 17, 'A', 'MO-5', 1, '2027-01-12 13:30:00+00', '2027-01-12 14:00:00+00'),
	(4, 0, 'A', 'SO-2', 1, NULL, NULL),
	(4, 0, 'B', 'SO-3', 1, NULL, NULL),
	(4, 1, 'A', 'SO-1', 1, NULL, NULL);
INSERT INTO public.j2_downtime VALUES
	(2, 'B', 28, 30, '2027-01-12 11:00:00+00', '2027-01-12 12:00:00+00'),
	(3, 'B', 12, 14, '2027-01-12 11:00:00+00', '2027-01-12 12:00:00+00');
INSERT INTO public.j2_frozen VALUES
	(3, 0, 'B', 'MO-2', 2),
	(3, 0, 'A', 'MO-3', 1),
	(3, 4, 'A', 'MO-4', 3),
	(3, 6, 'B', 'MO-3', 3);
INSERT INTO public.j2_job_results VALUES
	(2, 'MO-1', 2, 0, 0, 16, 16, 0, '2027-01-11 13:00:00+00', '2027-01-11 13:00:00+00', 2, 0, 'Müller', NULL, NULL, NULL),
	(2, 'MO-2', 2, 0, 8, 22, 22, 0, '2027-01-12 08:00:00+00', '2027-01-12 08:00:00+00', 0, 1, '=1+1', NULL, NULL, NULL),
	(2, 'MO-3', 2, 0, 16, 28, 28, 0, '2027-01-12 11:00:00+00', '2027-01-12 11:00:00+00', 0, 0, NULL, NULL, NULL, NULL),
	(2, 'MO-4', 2, 0, 0, 24, 24, 0, '2027-01-12 09:00:00+00', '2027-01-12 09:00:00+00', 0, 0, 'Acme', NULL, NULL, NULL),
	(2, 'MO-5', 1, 0, 24, 32, 32, 0, '2027-01-12 13:00:00+00', '2027-01-12 13:00:00+00', 0, 0, 'Stock', NULL, NULL, NULL),
	(3, 'MO-2', 1, 0, 0, 6, 6, 0, '2027-01-12 08:00:00+00', '2027-01-12 08:00:00+00', 0, 1, '=1+1', true, NULL, NULL),
	(3, 'MO-3', 2, 0, 0, 12, 12, 0, '2027-01-12 11:00:00+00', '2027-01-12 11:00:00+00', 0, 0, NULL, true, NULL, NULL),
	(3, 'MO-4', 1, 0, 4, 8, 8, 0, '2027-01-12 09:00:00+00', '2027-01-12 09:00:00+00', 0, 0, 'Acme', true, NULL, NULL),
	(3, 'MO-5', 1, 0, 10, 18, 16, 2, '2027-01-12 13:00:00+00', '2027-01-12 14:00:00+00', 0, 0, 'Stock', true, 32, '2027-01-12 13:00:00+00'),
	(3, 'MO-6', 1, 0, 8, 10, 2, 8, '2027-01-12 06:00:00+00', '2027-01-12 10:00:00+00', 1, 9, 'Rush order', false, NULL, NULL),
	(4, 'SO-1', 1, 0, 1, 2, 1, 1, NULL, NULL, 1, 0, 'Stock', NULL, NULL, NULL),
	(4, 'SO-2', 1, 0, 0, 1, 1, 0, NULL, NULL, 1, 5, 'Müller', NULL, NULL, NULL),
	(4, 'SO-3', 1, 0, 0, 1, 1, 0, NULL, NULL, 0, 0, NULL, NULL, NULL, NULL);
INSERT INTO public.j2_plans VALUES
	(2, 'machine-shop', 'monday', '2026-12-24 14:26:44.344003+00', '2026-12-24 14:26:44.589203+00', '2027-01-11 01:00:00+00', '{"name":"machine-shop","machines":["Saw","Mill"],"slot_minutes":30,"timezone":"Europe/Berlin","shifts":["Mon-Fri 06:00-14:00"],"closed":[],"holidays":null,"downtime":[{"machine":"Mill","start":"2027-01-12T12:00:00","end":"2027-01-12T13:00:00"}],"date_format":null,"overtime":[{"start":"2027-01-12T14:00:00","end":"2027-01-12T16:00:00"}],"freeze_minutes":240}', 'optimal', 0, 0, 0, 'MO-1', 0, 0, 0, 32, 5, 9, 1, 0.875, 'Job ''MO-1'' is the tightest, with 0 working hours to spare: it has 2 operations left and cannot end before Mon 11 Jan 2027 14:00, and must end by Mon 11 Jan 2027 14:00.', 1, 0, NULL, 0, NULL, NULL, NULL, NULL, NULL, true),
	(3, 'machine-shop', 'tuesday', '2026-12-24 14:26:45.223758+00', '2026-12-24 14:26:45.485398+00', '2027-01-12 01:00:00+00', '{"name":"machine-shop","machines":["Saw","Mill"],"slot_minutes":30,"timezone":"Europe/Berlin","shifts":["Mon-Fri 06:00-14:00"],"closed":[],"holidays":null,"downtime":[{"machine":"Mill","start":"2027-01-12T12:00:00","end":"2027-01-12T13:00:00"}],"date_format":null,"overtime":[{"start":"2027-01-12T14:00:00","end":"2027-01-12T16:00:00"}],"freeze_minutes":240}', 'optimal', 8, 8, 240, 'MO-6', 2, 10, 2, 18, 5, 6, 1, 0.6667, 'Job ''MO-6'' is 4 working hours short: it has 1 operation left and cannot end before Tue 12 Jan 2027 11:00, but must end by Tue 12 Jan 2027 07:00.', 1, 8, 1, 4, 0, 4, NULL, 2, '2026-12-24 14:26:44.344003+00', true),
	(4, 'default', 'slots', '2026-12-24 14:26:46.089172+00', '2026-12-24 14:26:46.271691+00', NULL, '{"name":"default","machines":["A","B"],"slot_minutes":null,"timezone":"UTC","shifts":null,"closed":[],"holidays":null,"downtime":[],"date_format":null,"overtime":[],"freeze_minutes":0}', 'optimal', 1, 1, NULL, 'SO-1', 1, 1, 0.3333, 2, 3, 3, 1, 0.5, 'Machine A is 1 slot short: 2 operations must end by slot 1 for their jobs to be on time, and it cannot finish them before slot 2.', 0, 1, NULL, 0, NULL, NULL, NULL, NULL, NULL, false);
INSERT INTO public.j2_rejected_rows VALUES
	(2, 12, 'MO-9', 'step 10: machine is ''Press'', expected A, B, Saw, Mill or elsewhere'),
	(3, 13, 'MO-9', 'step 10: machine is ''Press'', expected A, B, Saw, Mill or elsewhere');
INSERT INTO public.j2_shops VALUES
	('machine-shop', 3),
	('default', 4);
INSERT INTO public.j2_steps VALUES
	(2, 'MO-1', 1, '11', 'A', 0, 8, '2027-01-11 05:00:00+00', '2027-01-11 09:00:00+00', 8, true),
	(2, 'MO-4', 2, '42', 'B', 0, 8, '2027-01-11 05:00:00+00', '2027-01-11 09:00:00+00', 8, false),
	(2, 'MO-1', 2, '12', 'B', 8, 16, '2027-01-11 09:00:00+00', '2027-01-11 13:00:00+00', 8, false),
	(2, 'MO-2', 1, '21', 'A', 8, 16, '2027-01-11 09:00:00+00', '2027-01-11 13:00:00+00', 8, false),
	(2, 'MO-2', 2, '22', 'B', 16, 22, '2027-01-12 05:00:00+00', '2027-01-12 08:00:00+00', 6, false),
	(2, 'MO-3', 1, '31', 'A', 16, 20, '2027-01-12 05:00:00+00', '2027-01-12 07:00:00+00', 4, false),
	(2, 'MO-3', 2, '32', NULL, 20, 22, '2027-01-12 07:00:00+00', '2027-01-12 08:00:00+00', 2, false),
	(2, 'MO-4', 3, '43', 'A', 20, 24, '2027-01-12 07:00:00+00', '2027-01-12 09:00:00+00', 4, false),
	(2, 'MO-3', 3, '33', 'B', 22, 28, '2027-01-12 08:00:00+00', '2027-01-12 11:00:00+00', 6, false),
	(2, 'MO-5', 1, '51', 'A', 24, 32, '2027-01-12 09:00:00+00', '2027-01-12 13:00:00+00', 8, false),
	(3, 'MO-2', 2, '22', 'B', 0, 6, '2027-01-12 05:00:00+00', '2027-01-12 08:00:00+00', 6, false),
	(3, 'MO-3', 1, '31', 'A', 0, 4, '2027-01-12 05:00:00+00', '2027-01-12 07:00:00+00', 4, false),
	(3, 'MO-3', 2, '32', NULL, 4, 6, '2027-01-12 07:00:00+00', '2027-01-12 08:00:00+00', 2, false),
	(3, 'MO-4', 3, '43', 'A', 4, 8, '2027-01-12 07:00:00+00', '2027-01-12 09:00:00+00', 4, false),
	(3, 'MO-3', 3, '33', 'B', 6, 12, '2027-01-12 08:00:00+00', '2027-01-12 11:00:00+00', 6, false),
	(3, 'MO-6', 1, '61', 'A', 8, 10, '2027-01-12 09:00:00+00', '2027-01-12 10:00:00+00', 2, false),
	(3, 'MO-5', 1, '51', 'A', 10, 18, '2027-01-12 10:00:00+00', '2027-01-12 14:00:00+00', 8, false);
INSERT INTO public.orders VALUES
	('SO-1', 1, 'A', 1, 0, 'Stock'),
	('SO-2', 1, 'A', 1, 5, 'Müller'),
	('SO-3', 1, 'B', 1, NULL, NULL);
INSERT INTO public.work_steps VALUES
	(11, 'MO-1', 10, 'Saw', 240, '2027-01-11 14:00:00', 0, 'Müller', 1, 1, 1, 'asap', '-1', 'x', '?'),
	(12, 'MO-1', 20, 'Mill', 240, '2027-01-11 14:00:00', 0, 'Müller', 1, 0, 1, 'asap', '-1', 'x', '?'),
	(21, 'MO-2', 10, 'Saw', 240, '2027-01-12 09:00:00', 1, '=1+1', 1, 0, 1, 'asap', '-1', 'x', '?'),
	(22, 'MO-2', 20, 'Mill', 170, '2027-01-12 09:00:00', 1, '=1+1', 1, 0, 2, 'asap', '-1', 'x', '?'),
	(31, 'MO-3', 10, 'Saw', 120, '2027-01-12 12:00:00', NULL, NULL, 1, 0, 2, 'asap', '-1', 'x', '?'),
	(32, 'MO-3', 20, 'elsewhere', 60, '2027-01-12 12:00:00', NULL, NULL, 1, 0, 2, 'asap', '-1', 'x', '?'),
	(33, 'MO-3', 30, 'Mill', 180, '2027-01-12 12:00:00', NULL, NULL, 1, 0, 2, 'asap', '-1', 'x', '?'),
	(41, 'MO-4', 5, 'Saw', 30, '2027-01-12 10:00:00', 0, 'Acme', 1, 0, 0, 'asap', '-1', 'x', '?'),
	(42, 'MO-4', 10, 'Mill', 240, '2027-01-12 10:00:00', 0, 'Acme', 1, 0, 1, 'asap', '-1', 'x', '?'),
	(43, 'MO-4', 20, 'Saw', 120, '2027-01-12 10:00:00', 0, 'Acme', 1, 0, 2, 'asap', '-1', 'x', '?'),
	(51, 'MO-5', 10, 'Saw', 240, '2027-01-12 14:00:00', 0, 'Stock', 1, 0, 2, 'asap', '-1', 'x', '?'),
	(61, 'MO-6', 10, 'Saw', 60, '2027-01-12 07:00:00', 9, 'Rush order', 2, 0, 2, 'asap', '-1', 'x', '?'),
	(91, 'MO-9', 10, 'Press', 60, '2027-01-12 14:00:00', 0, 'Acme', 1, 0, 2, 'asap', '-1', 'x', '?');
SELECT pg_catalog.setval('public.j2_plans_plan_id_seq', 4, true);
ALTER TABLE ONLY public.j2_alembic_version
    ADD CONSTRAINT j2_alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.j2_assignments
    ADD CONSTRAINT j2_assignments_pkey PRIMARY KEY (plan_id, slot, machine);
ALTER TABLE ONLY public.j2_downtime
    ADD CONSTRAINT j2_downtime_pkey PRIMARY KEY (plan_id, machine, start_slot);
ALTER TABLE ONLY public.j2_frozen
    ADD CONSTRAINT j2_frozen_pkey PRIMARY KEY (plan_id, start_slot, machine);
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
ALTER TABLE ONLY public.j2_steps
    ADD CONSTRAINT j2_steps_pkey PRIMARY KEY (plan_id, start_slot, job_id, operation);
