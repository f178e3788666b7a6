BEGIN TRANSACTION;
CREATE TABLE j2_alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT j2_alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "j2_alembic_version" VALUES('0003');
CREATE TABLE j2_assignments (
	plan_id BIGINT NOT NULL, 
	slot BIGINT NOT NULL, 
	machine VARCHAR(1) NOT NULL, 
	job_id VARCHAR(512) NOT NULL, 
	operation BIGINT NOT NULL, 
	starts_at DATETIME, 
	ends_at DATETIME, 
	PRIMARY KEY (plan_id, slot, machine)
)
 WITHOUT ROWID

;
INSERT INTO "j2_assignments" VALUES(2,0,'A','MO-2',1,'2027-01-11 05:00:00','2027-01-11 06:00:00');
INSERT INTO "j2_assignments" VALUES(2,0,'B','MO-4',1,'2027-01-11 05:00:00','2027-01-11 06:00:00');
INSERT INTO "j2_assignments" VALUES(2,1,'A','MO-1',1,'2027-01-11 06:00:00','2027-01-11 07:00:00');
INSERT INTO "j2_assignments" VALUES(2,1,'B','MO-4',1,'2027-01-11 06:00:00','2027-01-11 07:00:00');
INSERT INTO "j2_assignments" VALUES(2,2,'A','MO-1',1,'2027-01-11 07:00:00','2027-01-11 08:00:00');
INSERT INTO "j2_assignments" VALUES(2,2,'B','MO-4',1,'2027-01-11 07:00:00','2027-01-11 08:00:00');
INSERT INTO "j2_assignments" VALUES(2,3,'A','MO-1',1,'2027-01-11 09:00:00','2027-01-11 10:00:00');
INSERT INTO "j2_assignments" VALUES(2,3,'B','MO-4',1,'2027-01-11 09:00:00','2027-01-11 10:00:00');
INSERT INTO "j2_assignments" VALUES(2,4,'A','MO-1',1,'2027-01-11 10:00:00','2027-01-11 11:00:00');
INSERT INTO "j2_assignments" VALUES(2,4,'B','MO-4',1,'2027-01-11 10:00:00','2027-01-11 11:00:00');
INSERT INTO "j2_assignments" VALUES(2,5,'A','MO-1',1,'2027-01-11 11:00:00','2027-01-11 12:00:00');
INSERT INTO "j2_assignments" VALUES(2,5,'B','MO-4',1,'2027-01-11 11:00:00','2027-01-11 12:00:00');
INSERT INTO "j2_assignments" VALUES(2,6,'A','MO-3',1,'2027-01-11 12:00:00','2027-01-11 13:00:00');
INSERT INTO "j2_assignments" VALUES(2,6,'B','MO-4',1,'2027-01-11 12:00:00','2027-01-11 13:00:00');
INSERT INTO "j2_assignments" VALUES(2,7,'A','MO-3',1,'2027-01-11 13:00:00','2027-01-11 14:00:00');
INSERT INTO "j2_assignments" VALUES(2,8,'A','MO-3',1,'2027-01-11 14:00:00','2027-01-11 15:00:00');
INSERT INTO "j2_assignments" VALUES(2,9,'A','MO-3',1,'2027-01-11 15:00:00','2027-01-11 16:00:00');
INSERT INTO "j2_assignments" VALUES(2,11,'B','MO-4',1,'2027-01-12 05:00:00','2027-01-12 06:00:00');
INSERT INTO "j2_assignments" VALUES(2,12,'B','MO-3',3,'2027-01-12 06:00:00','2027-01-12 07:00:00');
INSERT INTO "j2_assignments" VALUES(2,13,'B','MO-3',3,'2027-01-12 07:00:00','2027-01-12 08:00:00');
INSERT INTO "j2_assignments" VALUES(2,14,'B','MO-5',1,'2027-01-12 09:00:00','2027-01-12 10:00:00');
INSERT INTO "j2_assignments" VALUES(2,15,'B','MO-5',1,'2027-01-12 10:00:00','2027-01-12 11:00:00');
INSERT INTO "j2_assignments" VALUES(3,0,'B','MO-4',1,'2027-01-12 05:00:00','2027-01-12 06:00:00');
INSERT INTO "j2_assignments" VALUES(3,1,'B','MO-3',3,'2027-01-12 06:00:00','2027-01-12 07:00:00');
INSERT INTO "j2_assignments" VALUES(3,2,'B','MO-3',3,'2027-01-12 07:00:00','2027-01-12 08:00:00');
INSERT INTO "j2_assignments" VALUES(3,3,'B','MO-5',1,'2027-01-12 09:00:00','2027-01-12 10:00:00');
INSERT INTO "j2_assignments" VALUES(3,4,'B','MO-5',1,'2027-01-12 10:00:00','2027-01-12 11:00:00');
INSERT INTO "j2_assignments" VALUES(3,5,'B','MO-6',1,'2027-01-12 11:00:00','2027-01-12 12:00:00');
INSERT INTO "j2_assignments" VALUES(3,6,'B','MO-7',1,'2027-01-12 12:00:00','2027-01-12 13:00:00');
INSERT INTO "j2_assignments" VALUES(3,11,'B','MO-7',1,'2027-01-13 05:00:00','2027-01-13 06:00:00');
INSERT INTO "j2_assignments" VALUES(4,0,'A','SO-1',1,NULL,NULL);
INSERT INTO "j2_assignments" VALUES(4,0,'B','SO-2',1,NULL,NULL);
INSERT INTO "j2_assignments" VALUES(4,1,'A','SO-2',2,NULL,NULL);
INSERT INTO "j2_assignments" VALUES(4,1,'B','SO-1',2,NULL,NULL);
CREATE TABLE j2_downtime (
	plan_id BIGINT NOT NULL, 
	machine VARCHAR(1) NOT NULL, 
	start_slot BIGINT NOT NULL, 
	end_slot BIGINT NOT NULL, 
	starts_at DATETIME, 
	ends_at DATETIME, 
	PRIMARY KEY (plan_id, machine, start_slot)
)
 WITHOUT ROWID

;
CREATE TABLE j2_frozen (
	plan_id BIGINT NOT NULL, 
	start_slot BIGINT NOT NULL, 
	machine VARCHAR(1) NOT NULL, 
	job_id VARCHAR(512) NOT NULL, 
	operation BIGINT NOT NULL, sequence_number BIGINT, 
	PRIMARY KEY (plan_id, start_slot, machine)
)
 WITHOUT ROWID

;
INSERT INTO "j2_frozen" VALUES(3,1,'B','MO-3',3,1);
CREATE TABLE j2_job_results (
	plan_id BIGINT NOT NULL, 
	job_id VARCHAR(512) NOT NULL, 
	operations BIGINT NOT NULL, 
	ready_slot BIGINT NOT NULL, 
	start_slot BIGINT NOT NULL, 
	completion_slot BIGINT NOT NULL, 
	due_slot BIGINT, 
	lateness BIGINT, 
	due_at DATETIME, 
	completes_at DATETIME, 
	bottleneck_operations BIGINT NOT NULL, priority DOUBLE, label TEXT, was_on_time BOOLEAN, previous_completion_slot BIGINT, previous_completes_at DATETIME, 
	PRIMARY KEY (plan_id, job_id)
)
 WITHOUT ROWID

;
INSERT INTO "j2_job_results" VALUES(2,'MO-1',1,0,1,6,-6,12,'2027-01-08 11:00:00','2027-01-11 12:00:00',0,NULL,'Müller',NULL,NULL,NULL);
INSERT INTO "j2_job_results" VALUES(2,'MO-2',1,0,0,1,1,0,'2027-01-11 06:00:00','2027-01-11 06:00:00',1,NULL,'=1+1',NULL,NULL,NULL);
INSERT INTO "j2_job_results" VALUES(2,'MO-3',2,0,6,14,14,0,'2027-01-12 08:00:00','2027-01-12 08:00:00',0,NULL,'Acme',NULL,NULL,NULL);
INSERT INTO "j2_job_results" VALUES(2,'MO-4',1,0,0,12,8,4,'2027-01-11 14:00:00','2027-01-12 06:00:00',0,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "j2_job_results" VALUES(2,'MO-5',1,0,14,16,16,0,'2027-01-12 13:00:00','2027-01-12 12:50:00',0,NULL,'Stock',NULL,NULL,NULL);
INSERT INTO "j2_job_results" VALUES(3,'MO-3',1,1,0,3,3,0,'2027-01-12 08:00:00','2027-01-12 08:00:00',0,NULL,'Acme',1,NULL,NULL);
INSERT INTO "j2_job_results" VALUES(3,'MO-4',1,0,0,1,-3,4,'2027-01-11 14:00:00','2027-01-12 06:00:00',0,NULL,NULL,0,NULL,NULL);
INSERT INTO "j2_job_results" VALUES(3,'MO-5',1,0,3,5,5,0,'2027-01-12 13:00:00','2027-01-12 12:50:00',1,NULL,'Stock',1,NULL,NULL);
INSERT INTO "j2_job_results" VALUES(3,'MO-6',1,0,5,6,2,4,'2027-01-12 07:00:00','2027-01-12 12:00:00',1,NULL,'Rush order',0,NULL,NULL);
INSERT INTO "j2_job_results" VALUES(3,'MO-7',1,0,6,12,9,3,'2027-01-12 15:00:00','2027-01-13 06:00:00',1,NULL,'Acme',0,NULL,NULL);
INSERT INTO "j2_job_results" VALUES(4,'SO-1',2,0,0,2,1,1,NULL,NULL,2,NULL,'Stock',NULL,NULL,NULL);
INSERT INTO "j2_job_results" VALUES(4,'SO-2',2,0,0,2,2,0,NULL,NULL,0,NULL,'Müller',NULL,NULL,NULL);
CREATE TABLE j2_plans (
	plan_id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	shop VARCHAR(100) NOT NULL, 
	run_key TEXT NOT NULL, 
	run_at DATETIME NOT NULL, 
	stored_at DATETIME NOT NULL, 
	start_at DATETIME, 
	settings TEXT NOT NULL, 
	status VARCHAR(16) NOT NULL, 
	max_lateness BIGINT, 
	lower_bound BIGINT, 
	max_lateness_minutes BIGINT, 
	worst_job VARCHAR(512), 
	late_jobs BIGINT NOT NULL, 
	total_tardiness NUMERIC(38, 0) NOT NULL, 
	mean_lateness DOUBLE, 
	makespan BIGINT NOT NULL, 
	jobs BIGINT NOT NULL, 
	operations BIGINT NOT NULL, 
	utilization_a DOUBLE, 
	utilization_b DOUBLE, 
	bottleneck TEXT, 
	rejected_rows BIGINT NOT NULL, shortfall BIGINT, newly_late_jobs BIGINT, frozen_operations BIGINT, let_go_operations BIGINT, freeze_cost BIGINT, overdue_job VARCHAR(512), previous_plan_id BIGINT, previous_run_at DATETIME, has_steps BOOLEAN, least_max_lateness BIGINT, late_jobs_without_tolerance BIGINT, saved_by_tolerance BIGINT, remedies TEXT, best_remedy TEXT, 
	CONSTRAINT j2_plans_by_run_time UNIQUE (shop, run_at, plan_id)
);
INSERT INTO "j2_plans" VALUES(2,'fabrication','monday','2026-12-31 14:57:28.272274','2026-12-31 14:57:28.829631','2027-01-11 01:00:00.000000','{"name":"fabrication","machines":["Saw","Mill"],"slot_minutes":60,"timezone":"Europe/Berlin","shifts":{"Saw":["Mon-Fri 06:00-18:00"],"B":["Mon-Fri 06:00-14:00"]},"breaks":["09:00-10:00"],"closed":[],"holidays":null,"downtime":[],"date_format":null,"overtime":[{"machine":"Mill","start":"2027-01-13T14:00:00","end":"2027-01-13T15:00:00"}],"freeze_minutes":120,"tolerance_minutes":120,"possible_overtime":{"Mill":["Mon-Fri 14:00-15:00"]}}','feasible',12,11,4380,'MO-1',2,16,3.2,16,5,6,0.625,1.0,'Job ''MO-1'' is 11 working hours short: it has 1 operation left and cannot end before Mon 11 Jan 2027 12:00, but must end by Fri 8 Jan 2027 12:00. It is overdue already, and sets the maximum lateness. Leaving aside the time that is lost already, job ''MO-1'' loses the most, 1 working hour: it waits longest for Saw, behind 1 operation.',0,5,NULL,0,NULL,NULL,'MO-1',NULL,NULL,1,11,3,1,'[{"kind": "overtime", "settings": {"overtime": [{"machine": "Mill", "start": "2027-01-13T14:00:00", "end": "2027-01-13T15:00:00"}, {"machine": "Mill", "start": "2027-01-11T14:00:00", "end": "2027-01-11T15:00:00"}]}, "late_jobs": 1, "max_lateness": 12, "text": "1 hour of overtime on Mill, Mon 11 Jan 2027 from 14:00, and 1 fewer job is late.", "delayed_jobs": []}]','1 hour of overtime on Mill, Mon 11 Jan 2027 from 14:00, and 1 fewer job is late.');
INSERT INTO "j2_plans" VALUES(3,'fabrication','tuesday','2026-12-31 14:57:29.580864','2026-12-31 14:57:30.227935','2027-01-12 01:00:00.000000','{"name":"fabrication","machines":["Saw","Mill"],"slot_minutes":60,"timezone":"Europe/Berlin","shifts":{"Saw":["Mon-Fri 06:00-18:00"],"B":["Mon-Fri 06:00-14:00"]},"breaks":["09:00-10:00"],"closed":[],"holidays":null,"downtime":[],"date_format":null,"overtime":[{"machine":"Mill","start":"2027-01-13T14:00:00","end":"2027-01-13T15:00:00"}],"freeze_minutes":120,"tolerance_minutes":120,"possible_overtime":{"Mill":["Mon-Fri 14:00-15:00"]}}','optimal',4,4,960,'MO-4',3,11,2.2,12,5,5,0.0,1.0,'Job ''MO-4'' is 4 working hours short: it has 1 operation left and cannot end before Tue 12 Jan 2027 07:00, but must end by Mon 11 Jan 2027 15:00. It is overdue already, and sets the maximum lateness. Leaving aside the time that is lost already, Mill is 3 working hours short: 3 operations, none able to start before Tue 12 Jan 2027 09:00, must end by Tue 12 Jan 2027 16:00 for their jobs to lose no more time, and it cannot finish them before Wed 13 Jan 2027 07:00. Until then Mill is closed for 4 working hours in which Saw is open.',0,3,0,1,0,0,'MO-4',2,'2026-12-31 14:57:28.272274',1,4,3,0,'[{"kind": "overtime", "settings": {"overtime": [{"machine": "Mill", "start": "2027-01-13T14:00:00", "end": "2027-01-13T15:00:00"}, {"machine": "Mill", "start": "2027-01-12T14:00:00", "end": "2027-01-12T15:00:00"}]}, "late_jobs": 2, "max_lateness": 4, "text": "1 hour of overtime on Mill, Tue 12 Jan 2027 from 14:00, and 1 fewer job is late.", "delayed_jobs": []}, {"kind": "tolerance", "settings": {"tolerance_minutes": 660}, "late_jobs": 2, "max_lateness": 10, "text": "If MO-6 may wait until Wed 13 Jan 2027 07:00, 1 fewer job is late.", "delayed_jobs": [{"job_id": "MO-6", "label": "Rush order", "completes_at": "2027-01-13T07:00:00+01:00", "newly_late": false}]}]','1 hour of overtime on Mill, Tue 12 Jan 2027 from 14:00, and 1 fewer job is late.');
INSERT INTO "j2_plans" VALUES(4,'default','slots','2026-12-31 14:57:30.927319','2026-12-31 14:57:30.988578',NULL,'{"name":"default","machines":["A","B"],"slot_minutes":null,"timezone":"UTC","shifts":null,"breaks":[],"closed":[],"holidays":null,"downtime":[],"date_format":null,"overtime":[],"freeze_minutes":0,"tolerance_minutes":0,"possible_overtime":[]}','optimal',1,1,NULL,'SO-1',1,1,0.5,2,2,4,1.0,1.0,'Job ''SO-1'' is 1 slot short: it has 2 operations left and cannot end before slot 2, but must end by slot 1.',0,0,NULL,0,NULL,NULL,NULL,NULL,NULL,0,1,NULL,NULL,NULL,NULL);
CREATE TABLE j2_rejected_rows (
	plan_id BIGINT NOT NULL, 
	source_row BIGINT NOT NULL, 
	job_id VARCHAR(512), 
	reason TEXT NOT NULL, 
	PRIMARY KEY (plan_id, source_row)
)
 WITHOUT ROWID

;
CREATE TABLE j2_shops (
	shop VARCHAR(100) NOT NULL, 
	current_plan_id BIGINT, 
	PRIMARY KEY (shop)
);
INSERT INTO "j2_shops" VALUES('fabrication',3);
INSERT INTO "j2_shops" VALUES('default',4);
CREATE TABLE j2_steps (
	plan_id BIGINT NOT NULL, 
	job_id VARCHAR(512) NOT NULL, 
	operation BIGINT NOT NULL, 
	operation_id VARCHAR(512), 
	machine VARCHAR(1), 
	start_slot BIGINT NOT NULL, 
	end_slot BIGINT NOT NULL, 
	starts_at DATETIME, 
	ends_at DATETIME, 
	slots BIGINT NOT NULL, 
	running BOOLEAN NOT NULL, 
	PRIMARY KEY (plan_id, start_slot, job_id, operation)
)
 WITHOUT ROWID

;
INSERT INTO "j2_steps" VALUES(2,'MO-2',1,'21','A',0,1,'2027-01-11 05:00:00','2027-01-11 06:00:00',1,0);
INSERT INTO "j2_steps" VALUES(2,'MO-4',1,'41','B',0,12,'2027-01-11 05:00:00','2027-01-12 06:00:00',8,0);
INSERT INTO "j2_steps" VALUES(2,'MO-1',1,'11','A',1,6,'2027-01-11 06:00:00','2027-01-11 12:00:00',5,0);
INSERT INTO "j2_steps" VALUES(2,'MO-3',1,'31','A',6,10,'2027-01-11 12:00:00','2027-01-11 16:00:00',4,0);
INSERT INTO "j2_steps" VALUES(2,'MO-3',2,'32',NULL,10,12,'2027-01-11 16:00:00','2027-01-12 06:00:00',0,0);
INSERT INTO "j2_steps" VALUES(2,'MO-3',3,'33','B',12,14,'2027-01-12 06:00:00','2027-01-12 08:00:00',2,0);
INSERT INTO "j2_steps" VALUES(2,'MO-5',1,'51','B',14,16,'2027-01-12 09:00:00','2027-01-12 11:00:00',2,0);
INSERT INTO "j2_steps" VALUES(2,'MO-5',2,'52',NULL,16,16,'2027-01-12 11:00:00','2027-01-12 12:50:00',0,0);
INSERT INTO "j2_steps" VALUES(3,'MO-3',2,'32',NULL,0,1,'2027-01-12 01:00:00','2027-01-12 06:00:00',0,0);
INSERT INTO "j2_steps" VALUES(3,'MO-4',1,'41','B',0,1,'2027-01-12 05:00:00','2027-01-12 06:00:00',1,1);
INSERT INTO "j2_steps" VALUES(3,'MO-3',3,'33','B',1,3,'2027-01-12 06:00:00','2027-01-12 08:00:00',2,0);
INSERT INTO "j2_steps" VALUES(3,'MO-5',1,'51','B',3,5,'2027-01-12 09:00:00','2027-01-12 11:00:00',2,0);
INSERT INTO "j2_steps" VALUES(3,'MO-5',2,'52',NULL,5,5,'2027-01-12 11:00:00','2027-01-12 12:50:00',0,0);
INSERT INTO "j2_steps" VALUES(3,'MO-6',1,'61','B',5,6,'2027-01-12 11:00:00','2027-01-12 12:00:00',1,0);
INSERT INTO "j2_steps" VALUES(3,'MO-7',1,'71','B',6,12,'2027-01-12 12:00:00','2027-01-13 06:00:00',2,0);
CREATE TABLE orders (
    job_id VARCHAR(20), operations INTEGER, first_machine VARCHAR(20), due INTEGER,
    customer VARCHAR(40), quantity VARCHAR(20), url VARCHAR(20), family VARCHAR(20)
);
INSERT INTO "orders" VALUES('SO-1',2,'A',1,'Stock','a few','none','red');
INSERT INTO "orders" VALUES('SO-2',2,'B',2,'Müller','-1','javascript:1','blue');
CREATE TABLE work_steps (
    operation_id INTEGER, job_id VARCHAR(20), step INTEGER, machine VARCHAR(20),
    minutes_on_1 INTEGER, minutes_on_2 INTEGER, due VARCHAR(20), customer VARCHAR(40)
);
INSERT INTO "work_steps" VALUES(11,'MO-1',10,'Saw',300,0,'2027-01-08 12:00:00','Müller');
INSERT INTO "work_steps" VALUES(21,'MO-2',10,'Saw',60,0,'2027-01-11 07:00:00','=1+1');
INSERT INTO "work_steps" VALUES(31,'MO-3',10,'Saw',240,0,'2027-01-12 09:00:00','Acme');
INSERT INTO "work_steps" VALUES(32,'MO-3',20,'wait',840,300,'2027-01-12 09:00:00','Acme');
INSERT INTO "work_steps" VALUES(33,'MO-3',30,'Mill',120,120,'2027-01-12 09:00:00','Acme');
INSERT INTO "work_steps" VALUES(41,'MO-4',10,'Mill',480,60,'2027-01-11 15:00:00',NULL);
INSERT INTO "work_steps" VALUES(51,'MO-5',10,'Mill',120,120,'2027-01-12 14:00:00','Stock');
INSERT INTO "work_steps" VALUES(52,'MO-5',20,'wait',110,110,'2027-01-12 14:00:00','Stock');
INSERT INTO "work_steps" VALUES(61,'MO-6',10,'Mill',NULL,60,'2027-01-12 08:00:00','Rush order');
INSERT INTO "work_steps" VALUES(71,'MO-7',10,'Mill',NULL,120,'2027-01-12 16:00:00','Acme');
CREATE VIEW j2_timeline AS
SELECT x.plan_id, x.slot, x.starts_at, x.ends_at,
  CASE WHEN x.machine = 'A' THEN x.job_id END AS a_job_id,
  CASE WHEN x.machine = 'A' THEN x.operation END AS a_operation,
  CASE WHEN x.machine = 'B' THEN x.job_id ELSE y.job_id END AS b_job_id,
  CASE WHEN x.machine = 'B' THEN x.operation ELSE y.operation END AS b_operation
FROM j2_assignments x
LEFT JOIN j2_assignments y
  ON y.plan_id = x.plan_id AND y.slot = x.slot AND y.machine <> x.machine
WHERE x.machine = 'A' OR y.machine IS NULL;
CREATE VIEW j2_current_assignments AS
SELECT s.shop, a.* FROM j2_shops s
JOIN j2_assignments a ON a.plan_id = s.current_plan_id;
CREATE VIEW j2_operations AS
SELECT p.plan_id,
  COALESCE(s.job_id, a.job_id) AS job_id,
  COALESCE(s.operation, a.operation) AS operation,
  s.operation_id,
  COALESCE(s.machine, a.machine) AS machine,
  COALESCE(s.start_slot, a.slot) AS start_slot,
  COALESCE(s.end_slot, a.slot + 1) AS end_slot,
  COALESCE(s.starts_at, a.starts_at) AS starts_at,
  COALESCE(s.ends_at, a.ends_at) AS ends_at
FROM j2_plans p
LEFT JOIN j2_steps s ON s.plan_id = p.plan_id
LEFT JOIN j2_assignments a
  ON a.plan_id = CASE WHEN p.has_steps THEN NULL ELSE p.plan_id END
WHERE s.plan_id IS NOT NULL OR a.plan_id IS NOT NULL;
CREATE VIEW j2_current_plans AS
SELECT p.plan_id, p.shop, p.run_key, p.run_at, p.stored_at, p.start_at, p.settings, p.status,
  p.max_lateness, p.lower_bound, p.max_lateness_minutes, p.worst_job, p.late_jobs,
  p.total_tardiness, p.mean_lateness, p.makespan, p.jobs, p.operations, p.utilization_a,
  p.utilization_b, p.bottleneck, p.rejected_rows, p.shortfall, p.newly_late_jobs,
  p.frozen_operations, p.let_go_operations, p.freeze_cost, p.overdue_job, p.previous_plan_id,
  p.previous_run_at, p.has_steps, p.plan_id = s.current_plan_id AS is_current, p.least_max_lateness,
  p.late_jobs_without_tolerance, p.saved_by_tolerance, p.remedies, p.best_remedy
FROM j2_shops s
JOIN j2_plans p ON p.plan_id = s.current_plan_id AND p.shop = s.shop;
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('j2_plans',4);
COMMIT;
