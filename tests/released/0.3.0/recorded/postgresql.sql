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
    has_steps boolean,
    least_max_lateness bigint,
    late_jobs_without_tolerance bigint,
    saved_by_tolerance bigint,
    remedies text,
    best_remedy text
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
    (p.plan_id = s.current_plan_id) AS is_current,
    p.least_max_lateness,
    p.late_jobs_without_tolerance,
    p.saved_by_tolerance,
    p.remedies,
    p.best_remedy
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
    operation bigint NOT NULL,
    sequence_number bigint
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
    customer character varying(40),
    quantity character varying(20),
    url character varying(20),
    family character varying(20)
);
CREATE TABLE public.work_steps (
    operation_id integer,
    job_id character varying(20),
    step integer,
    machine character varying(20),
    minutes_on_1 integer,
    minutes_on_2 integer,
    due character varying(20),
    customer character varying(40)
);
ALTER TABLE ONLY public.j2_plans ALTER COLUMN plan_id SET DEFAULT nextval('public.j2_plans_plan_id_seq'::regclass);
INSERT INTO public.j2_alembic_version VALUES
	('0003');
INSERT INTO public.j2_assignments VALUES
	(2, 0, 'A', 'MO-2', 1, '2027-01-11 05:00:00+00', '2027-01-11 06:00:00+00'),
	(2, 0, 'B', 'MO-4', 1, '2027-01-11 05:00:00+00', '2027-01-11 06:00:00+00'),
	(2, 1, 'A', 'MO-1', 1, '2027-01-11 06:00:00+00', '2027-01-11 07:00:00+00'),
	(2, 1, 'B', 'MO-4', 1, '2027-01-11 06:00:00+00', '2027-01-11 07:00:00+00'),
	(2, 2, 'A', 'MO-1', 1, '2027-01-11 07:00:00+00', '2027-01-11 08:00:00+00'),
	(2, 2, 'B', 'MO-4', 1, '2027-01-11 07:00:00+00', '2027-01-11 08:00:00+00'),
	(2, 3, 'A', 'MO-1', 1, '2027-01-11 09:00:00+00', '2027-01-11 10:00:00+00'),
	(2, 3, 'B', 'MO-4', 1, '2027-01-11 09:00:00+00', '2027-01-11 10:00:00+00'),
	(2, 4, 'A', 'MO-1', 1, '2027-01-11 10:00:00+00', '2027-01-11 11:00:00+00'),
	(2, 4, 'B', 'MO-4', 1, '2027-01-11 10:00:00+00', '2027-01-11 11:00:00+00'),
	(2, 5, 'A', 'MO-1', 1, '2027-01-11 11:00:00+00', '2027-01-11 12:00:00+00'),
	(2, 5, 'B', 'MO-4', 1, '2027-01-11 11:00:00+00', '2027-01-11 12:00:00+00'),
	(2, 6, 'A', 'MO-3', 1, '2027-01-11 12:00:00+00', '2027-01-11 13:00:00+00'),
	(2, 6, 'B', 'MO-4', 1, '2027-01-11 12:00:00+00', '2027-01-11 13:00:00+00'),
	(2, 7, 'A', 'MO-3', 1, '2027-01-11 13:00:00+00', '2027-01-11 14:00:00+00'),
	(2, 8, 'A', 'MO-3', 1, '2027-01-11 14:00:00+00', '2027-01-11 15:00:00+00'),
	(2, 9, 'A', 'MO-3', 1, '2027-01-11 15:00:00+00', '2027-01-11 16:00:00+00'),
	(2, 11, 'B', 'MO-4', 1, '2027-01-12 05:00:00+00', '2027-01-12 06:00:00+00'),
	(2, 12, 'B', 'MO-3', 3, '2027-01-12 06:00:00+00', '2027-01-12 07:00:00+00'),
	(2, 13, 'B', 'MO-3', 3, '2027-01-12 07:00:00+00', '2027-01-12 08:00:00+00'),
	(2, 14, 'B', 'MO-5', 1, '2027-01-12 09:00:00+00', '2027-01-12 10:00:00+00'),
	(2, 15, 'B', 'MO-5', 1, '2027-01-12 10:00:00+00', '2027-01-12 11:00:00+00'),
	(3, 0, 'B', 'MO-4', 1, '2027-01-12 05:00:00+00', '2027-01-12 06:00:00+00'),
	(3, 1, 'B', 'MO-3', 3, '2027-01-12 06:00:00+00', '2027-01-12 07:00:00+00'),
	(3, 2, 'B', 'MO-3', 3, '2027-01-12 07:00:00+00', '2027-01-12 08:00:00+00'),
	(3, 3, 'B', 'MO-5', 1, '2027-01-12 09:00:00+00', '2027-01-12 10:00:00+00'),
	(3, 4, 'B', 'MO-5', 1, '2027-01-12 10:00:00+00', '2027-01-12 11:00:00+00'),
	(3, 5, 'B', 'MO-6', 1, '2027-01-12 11:00:00+00', '2027-01-12 12:00:00+00'),
	(3, 6, 'B', 'MO-7', 1, '2027-01-12 12:00:00+00', '2027-01-12 13:00:00+00'),
	(3, 11, 'B', 'MO-7', 1, '2027-01-13 05:00:00+00', '2027-01-13 06:00:00+00'),
	(4, 0, 'A', 'SO-1', 1, NULL, NULL),
	(4, 0, 'B', 'SO-2', 1, NULL, NULL),
	(4, 1, 'A', 'SO-2', 2, NULL, NULL),
	(4, 1, 'B', 'SO-1', 2, NULL, NULL);
INSERT INTO public.j2_frozen VALUES
	(3, 1, 'B', 'MO-3', 3, 1);
INSERT INTO public.j2_job_results VALUES
	(2, 'MO-1', 1, 0, 1, 6, -6, 12, '2027-01-08 11:00:00+00', '2027-01-11 12:00:00+00', 0, NULL, 'Müller', NULL, NULL, NULL),
	(2, 'MO-2', 1, 0, 0, 1, 1, 0, '2027-01-11 06:00:00+00', '2027-01-11 06:00:00+00', 1, NULL, '=1+1', NULL, NULL, NULL),
	(2, 'MO-3', 2, 0, 6, 14, 14, 0, '2027-01-12 08:00:00+00', '2027-01-12 08:00:00+00', 0, NULL, 'Acme', NULL, NULL, NULL),
	(2, 'MO-4', 1, 0, 0, 12, 8, 4, '2027-01-11 14:00:00+00', '2027-01-12 06:00:00+00', 0, NULL, NULL, NULL, NULL, NULL),
	(2, 'MO-5', 1, 0, 14, 16, 16, 0, '2027-01-12 13:00:00+00', '2027-01-12 12:50:00+00', 0, NULL, 'Stock', NULL, NULL, NULL),
	(3, 'MO-3', 1, 1, 0, 3, 3, 0, '2027-01-12 08:00:00+00', '2027-01-12 08:00:00+00', 0, NULL, 'Acme', true, NULL, NULL),
	(3, 'MO-4', 1, 0, 0, 1, -3, 4, '2027-01-11 14:00:00+00', '2027-01-12 06:00:00+00', 0, NULL, NULL, false, NULL, NULL),
	(3, 'MO-5', 1, 0, 3, 5, 5, 0, '2027-01-12 13:00:00+00', '2027-01-12 12:50:00+00', 1, NULL, 'Stock', true, NULL, NULL),
	(3, 'MO-6', 1, 0, 5, 6, 2, 4, '2027-01-12 07:00:00+00', '2027-01-12 12:00:00+00', 1, NULL, 'Rush order', false, NULL, NULL),
	(3, 'MO-7', 1, 0, 6, 12, 9, 3, '2027-01-12 15:00:00+00', '2027-01-13 06:00:00+00', 1, NULL, 'Acme', false, NULL, NULL),
	(4, 'SO-1', 2, 0, 0, 2, 1, 1, NULL, NULL, 2, NULL, 'Stock', NULL, NULL, NULL),
	(4, 'SO-2', 2, 0, 0, 2, 2, 0, NULL, NULL, 0, NULL, 'Müller', NULL, NULL, NULL);
INSERT INTO public.j2_plans VALUES
	(2, 'fabrication', 'monday', '2026-12-31 14:57:36.953169+00', '2026-12-31 14:57:37.554151+00', '2027-01-11 01:00:00+00', '{"name":"fabrication","machines":["Saw","Mill"],"slot_minutes":60,"timezone":"Europe/Berlin","shifts":{"Saw":["Mon-Fri 06:00-18:00"],"B":["Mon-Fri 06:00-14:00"]},"breaks":["09:00-10:00"],"closed":[],"holidays":null,"downtime":[],"date_format":null,"overtime":[{"machine":"Mill","start":"2027-01-13T14:00:00","end":"2027-01-13T15:00:00"}],"freeze_minutes":120,"tolerance_minutes":120,"possible_overtime":{"Mill":["Mon-Fri 14:00-15:00"]}}', 'feasible', 12, 11, 4380, 'MO-1', 2, 16, 3.2, 16, 5, 6, 0.625, 1, 'Job ''MO-1'' is 11 working hours short: it has 1 operation left and cannot end before Mon 11 Jan 2027 12:00, but must end by Fri 8 Jan 2027 12:00. It is overdue already, and sets the maximum lateness. Leaving aside the time that is lost already, job ''MO-1'' loses the most, 1 working hour: it waits longest for Saw, behind 1 operation.', 0, 5, NULL, 0, NULL, NULL, 'MO-1', NULL, NULL, true, 11, 3, 1, '[{"kind": "overtime", "settings": {"overtime": [{"machine": "Mill", "start": "2027-01-13T14:00:00", "end": "2027-01-13T15:00:00"}, {"machine": "Mill", "start": "2027-01-11T14:00:00", "end": "2027-01-11T15:00:00"}]}, "late_jobs": 1, "max_lateness": 12, "text": "1 hour of overtime on Mill, Mon 11 Jan 2027 from 14:00, and 1 fewer job is late.", "delayed_jobs": []}]', '1 hour of overtime on Mill, Mon 11 Jan 2027 from 14:00, and 1 fewer job is late.'),
	(3, 'fabrication', 'tuesday', '2026-12-31 14:57:38.392487+00', '2026-12-31 14:57:39.169962+00', '2027-01-12 01:00:00+00', '{"name":"fabrication","machines":["Saw","Mill"],"slot_minutes":60,"timezone":"Europe/Berlin","shifts":{"Saw":["Mon-Fri 06:00-18:00"],"B":["Mon-Fri 06:00-14:00"]},"breaks":["09:00-10:00"],"closed":[],"holidays":null,"downtime":[],"date_format":null,"overtime":[{"machine":"Mill","start":"2027-01-13T14:00:00","end":"2027-01-13T15:00:00"}],"freeze_minutes":120,"tolerance_minutes":120,"possible_overtime":{"Mill":["Mon-Fri 14:00-15:00"]}}', 'optimal', 4, 4, 960, 'MO-4', 3, 11, 2.2, 12, 5, 5, 0, 1, 'Job ''MO-4'' is 4 working hours short: it has 1 operation left and cannot end before Tue 12 Jan 2027 07:00, but must end by Mon 11 Jan 2027 15:00. It is overdue already, and sets the maximum lateness. Leaving aside the time that is lost already, Mill is 3 working hours short: 3 operations, none able to start before Tue 12 Jan 2027 09:00, must end by Tue 12 Jan 2027 16:00 for their jobs to lose no more time, and it cannot finish them before Wed 13 Jan 2027 07:00. Until then Mill is closed for 4 working hours in which Saw is open.', 0, 3, 0, 1, 0, 0, 'MO-4', 2, '2026-12-31 14:57:36.953169+00', true, 4, 3, 0, '[{"kind": "overtime", "settings": {"overtime": [{"machine": "Mill", "start": "2027-01-13T14:00:00", "end": "2027-01-13T15:00:00"}, {"machine": "Mill", "start": "2027-01-12T14:00:00", "end": "2027-01-12T15:00:00"}]}, "late_jobs": 2, "max_lateness": 4, "text": "1 hour of overtime on Mill, Tue 12 Jan 2027 from 14:00, and 1 fewer job is late.", "delayed_jobs": []}, {"kind": "tolerance", "settings": {"tolerance_minutes": 660}, "late_jobs": 2, "max_lateness": 10, "text": "If MO-6 may wait until Wed 13 Jan 2027 07:00, 1 fewer job is late.", "delayed_jobs": [{"job_id": "MO-6", "label": "Rush order", "completes_at": "2027-01-13T07:00:00+01:00", "newly_late": false}]}]', '1 hour of overtime on Mill, Tue 12 Jan 2027 from 14:00, and 1 fewer job is late.'),
	(4, 'default', 'slots', '2026-12-31 14:57:39.952273+00', '2026-12-31 14:57:40.201367+00', NULL, '{"name":"default","machines":["A","B"],"slot_minutes":null,"timezone":"UTC","shifts":null,"breaks":[],"closed":[],"holidays":null,"downtime":[],"date_format":null,"overtime":[],"freeze_minutes":0,"tolerance_minutes":0,"possible_overtime":[]}', 'optimal', 1, 1, NULL, 'SO-1', 1, 1, 0.5, 2, 2, 4, 1, 1, 'Job ''SO-1'' is 1 slot short: it has 2 operations left and cannot end before slot 2, but must end by slot 1.', 0, 0, NULL, 0, NULL, NULL, NULL, NULL, NULL, false, 1, NULL, NULL, NULL, NULL);
INSERT INTO public.j2_shops VALUES
	('fabrication', 3),
	('default', 4);
INSERT INTO public.j2_steps VALUES
	(2, 'MO-2', 1, '21', 'A', 0, 1, '2027-01-11 05:00:00+00', '2027-01-11 06:00:00+00', 1, false),
	(2, 'MO-4', 1, '41', 'B', 0, 12, '2027-01-11 05:00:00+00', '2027-01-12 06:00:00+00', 8, false),
	(2, 'MO-1', 1, '11', 'A', 1, 6, '2027-01-11 06:00:00+00', '2027-01-11 12:00:00+00', 5, false),
	(2, 'MO-3', 1, '31', 'A', 6, 10, '2027-01-11 12:00:00+00', '2027-01-11 16:00:00+00', 4, false),
	(2, 'MO-3', 2, '32', NULL, 10, 12, '2027-01-11 16:00:00+00', '2027-01-12 06:00:00+00', 0, false),
	(2, 'MO-3', 3, '33', 'B', 12, 14, '2027-01-12 06:00:00+00', '2027-01-12 08:00:00+00', 2, false),
	(2, 'MO-5', 1, '51', 'B', 14, 16, '2027-01-12 09:00:00+00', '2027-01-12 11:00:00+00', 2, false),
	(2, 'MO-5', 2, '52', NULL, 16, 16, '2027-01-12 11:00:00+00', '2027-01-12 12:50:00+00', 0, false),
	(3, 'MO-3', 2, '32', NULL, 0, 1, '2027-01-12 01:00:00+00', '2027-01-12 06:00:00+00', 0, false),
	(3, 'MO-4', 1, '41', 'B', 0, 1, '2027-01-12 05:00:00+00', '2027-01-12 06:00:00+00', 1, true),
	(3, 'MO-3', 3, '33', 'B', 1, 3, '2027-01-12 06:00:00+00', '2027-01-12 08:00:00+00', 2, false),
	(3, 'MO-5', 1, '51', 'B', 3, 5, '2027-01-12 09:00:00+00', '2027-01-12 11:00:00+00', 2, false),
	(3, 'MO-5', 2, '52', NULL, 5, 5, '2027-01-12 11:00:00+00', '2027-01-12 12:50:00+00', 0, false),
	(3, 'MO-6', 1, '61', 'B', 5, 6, '2027-01-12 11:00:00+00', '2027-01-12 12:00:00+00', 1, false),
	(3, 'MO-7', 1, '71', 'B', 6, 12, '2027-01-12 12:00:00+00', '2027-01-13 06:00:00+00', 2, false);
INSERT INTO public.orders VALUES
	('SO-1', 2, 'A', 1, 'Stock', 'a few', 'none', 'red'),
	('SO-2', 2, 'B', 2, 'Müller', '-1', 'javascript:1', 'blue');
INSERT INTO public.work_steps VALUES
	(11, 'MO-1', 10, 'Saw', 300, 0, '2027-01-08 12:00:00', 'Müller'),
	(21, 'MO-2', 10, 'Saw', 60, 0, '2027-01-11 07:00:00', '=1+1'),
	(31, 'MO-3', 10, 'Saw', 240, 0, '2027-01-12 09:00:00', 'Acme'),
	(32, 'MO-3', 20, 'wait', 840, 300, '2027-01-12 09:00:00', 'Acme'),
	(33, 'MO-3', 30, 'Mill', 120, 120, '2027-01-12 09:00:00', 'Acme'),
	(41, 'MO-4', 10, 'Mill', 480, 60, '2027-01-11 15:00:00', NULL),
	(51, 'MO-5', 10, 'Mill', 120, 120, '2027-01-12 14:00:00', 'Stock'),
	(52, 'MO-5', 20, 'wait', 110, 110, '2027-01-12 14:00:00', 'Stock'),
	(61, 'MO-6', 10, 'Mill', NULL, 60, '2027-01-12 08:00:00', 'Rush order'),
	(71, 'MO-7', 10, 'Mill', NULL, 120, '2027-01-12 16:00:00', 'Acme');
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
