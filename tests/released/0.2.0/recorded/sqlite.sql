BEGIN TRANSACTION;
CREATE TABLE j2_alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT j2_alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "j2_alembic_version" VALUES('0002');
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
INSERT INTO "j2_assignments" VALUES(2,0,'A','MO-1',1,'2027-01-11 05:00:00','2027-01-11 05:30:00');
INSERT INTO "j2_assignments" VALUES(2,0,'B','MO-4',2,'2027-01-11 05:00:00','2027-01-11 05:30:00');
INSERT INTO "j2_assignments" VALUES(2,1,'A','MO-1',1,'2027-01-11 05:30:00','2027-01-11 06:00:00');
INSERT INTO "j2_assignments" VALUES(2,1,'B','MO-4',2,'2027-01-11 05:30:00','2027-01-11 06:00:00');
INSERT INTO "j2_assignments" VALUES(2,2,'A','MO-1',1,'2027-01-11 06:00:00','2027-01-11 06:30:00');
INSERT INTO "j2_assignments" VALUES(2,2,'B','MO-4',2,'2027-01-11 06:00:00','2027-01-11 06:30:00');
INSERT INTO "j2_assignments" VALUES(2,3,'A','MO-1',1,'2027-01-11 06:30:00','2027-01-11 07:00:00');
INSERT INTO "j2_assignments" VALUES(2,3,'B','MO-4',2,'2027-01-11 06:30:00','2027-01-11 07:00:00');
INSERT INTO "j2_assignments" VALUES(2,4,'A','MO-1',1,'2027-01-11 07:00:00','2027-01-11 07:30:00');
INSERT INTO "j2_assignments" VALUES(2,4,'B','MO-4',2,'2027-01-11 07:00:00','2027-01-11 07:30:00');
INSERT INTO "j2_assignments" VALUES(2,5,'A','MO-1',1,'2027-01-11 07:30:00','2027-01-11 08:00:00');
INSERT INTO "j2_assignments" VALUES(2,5,'B','MO-4',2,'2027-01-11 07:30:00','2027-01-11 08:00:00');
INSERT INTO "j2_assignments" VALUES(2,6,'A','MO-1',1,'2027-01-11 08:00:00','2027-01-11 08:30:00');
INSERT INTO "j2_assignments" VALUES(2,6,'B','MO-4',2,'2027-01-11 08:00:00','2027-01-11 08:30:00');
INSERT INTO "j2_assignments" VALUES(2,7,'A','MO-1',1,'2027-01-11 08:30:00','2027-01-11 09:00:00');
INSERT INTO "j2_assignments" VALUES(2,7,'B','MO-4',2,'2027-01-11 08:30:00','2027-01-11 09:00:00');
INSERT INTO "j2_assignments" VALUES(2,8,'A','MO-2',1,'2027-01-11 09:00:00','2027-01-11 09:30:00');
INSERT INTO "j2_assignments" VALUES(2,8,'B','MO-1',2,'2027-01-11 09:00:00','2027-01-11 09:30:00');
INSERT INTO "j2_assignments" VALUES(2,9,'A','MO-2',1,'2027-01-11 09:30:00','2027-01-11 10:00:00');
INSERT INTO "j2_assignments" VALUES(2,9,'B','MO-1',2,'2027-01-11 09:30:00','2027-01-11 10:00:00');
INSERT INTO "j2_assignments" VALUES(2,10,'A','MO-2',1,'2027-01-11 10:00:00','2027-01-11 10:30:00');
INSERT INTO "j2_assignments" VALUES(2,10,'B','MO-1',2,'2027-01-11 10:00:00','2027-01-11 10:30:00');
INSERT INTO "j2_assignments" VALUES(2,11,'A','MO-2',1,'2027-01-11 10:30:00','2027-01-11 11:00:00');
INSERT INTO "j2_assignments" VALUES(2,11,'B','MO-1',2,'2027-01-11 10:30:00','2027-01-11 11:00:00');
INSERT INTO "j2_assignments" VALUES(2,12,'A','MO-2',1,'2027-01-11 11:00:00','2027-01-11 11:30:00');
INSERT INTO "j2_assignments" VALUES(2,12,'B','MO-1',2,'2027-01-11 11:00:00','2027-01-11 11:30:00');
INSERT INTO "j2_assignments" VALUES(2,13,'A','MO-2',1,'2027-01-11 11:30:00','2027-01-11 12:00:00');
INSERT INTO "j2_assignments" VALUES(2,13,'B','MO-1',2,'2027-01-11 11:30:00','2027-01-11 12:00:00');
INSERT INTO "j2_assignments" VALUES(2,14,'A','MO-2',1,'2027-01-11 12:00:00','2027-01-11 12:30:00');
INSERT INTO "j2_assignments" VALUES(2,14,'B','MO-1',2,'2027-01-11 12:00:00','2027-01-11 12:30:00');
INSERT INTO "j2_assignments" VALUES(2,15,'A','MO-2',1,'2027-01-11 12:30:00','2027-01-11 13:00:00');
INSERT INTO "j2_assignments" VALUES(2,15,'B','MO-1',2,'2027-01-11 12:30:00','2027-01-11 13:00:00');
INSERT INTO "j2_assignments" VALUES(2,16,'A','MO-3',1,'2027-01-12 05:00:00','2027-01-12 05:30:00');
INSERT INTO "j2_assignments" VALUES(2,16,'B','MO-2',2,'2027-01-12 05:00:00','2027-01-12 05:30:00');
INSERT INTO "j2_assignments" VALUES(2,17,'A','MO-3',1,'2027-01-12 05:30:00','2027-01-12 06:00:00');
INSERT INTO "j2_assignments" VALUES(2,17,'B','MO-2',2,'2027-01-12 05:30:00','2027-01-12 06:00:00');
INSERT INTO "j2_assignments" VALUES(2,18,'A','MO-3',1,'2027-01-12 06:00:00','2027-01-12 06:30:00');
INSERT INTO "j2_assignments" VALUES(2,18,'B','MO-2',2,'2027-01-12 06:00:00','2027-01-12 06:30:00');
INSERT INTO "j2_assignments" VALUES(2,19,'A','MO-3',1,'2027-01-12 06:30:00','2027-01-12 07:00:00');
INSERT INTO "j2_assignments" VALUES(2,19,'B','MO-2',2,'2027-01-12 06:30:00','2027-01-12 07:00:00');
INSERT INTO "j2_assignments" VALUES(2,20,'A','MO-4',3,'2027-01-12 07:00:00','2027-01-12 07:30:00');
INSERT INTO "j2_assignments" VALUES(2,20,'B','MO-2',2,'2027-01-12 07:00:00','2027-01-12 07:30:00');
INSERT INTO "j2_assignments" VALUES(2,21,'A','MO-4',3,'2027-01-12 07:30:00','2027-01-12 08:00:00');
INSERT INTO "j2_assignments" VALUES(2,21,'B','MO-2',2,'2027-01-12 07:30:00','2027-01-12 08:00:00');
INSERT INTO "j2_assignments" VALUES(2,22,'A','MO-4',3,'2027-01-12 08:00:00','2027-01-12 08:30:00');
INSERT INTO "j2_assignments" VALUES(2,22,'B','MO-3',3,'2027-01-12 08:00:00','2027-01-12 08:30:00');
INSERT INTO "j2_assignments" VALUES(2,23,'A','MO-4',3,'2027-01-12 08:30:00','2027-01-12 09:00:00');
INSERT INTO "j2_assignments" VALUES(2,23,'B','MO-3',3,'2027-01-12 08:30:00','2027-01-12 09:00:00');
INSERT INTO "j2_assignments" VALUES(2,24,'A','MO-5',1,'2027-01-12 09:00:00','2027-01-12 09:30:00');
INSERT INTO "j2_assignments" VALUES(2,24,'B','MO-3',3,'2027-01-12 09:00:00','2027-01-12 09:30:00');
INSERT INTO "j2_assignments" VALUES(2,25,'A','MO-5',1,'2027-01-12 09:30:00','2027-01-12 10:00:00');
INSERT INTO "j2_assignments" VALUES(2,25,'B','MO-3',3,'2027-01-12 09:30:00','2027-01-12 10:00:00');
INSERT INTO "j2_assignments" VALUES(2,26,'A','MO-5',1,'2027-01-12 10:00:00','2027-01-12 10:30:00');
INSERT INTO "j2_assignments" VALUES(2,26,'B','MO-3',3,'2027-01-12 10:00:00','2027-01-12 10:30:00');
INSERT INTO "j2_assignments" VALUES(2,27,'A','MO-5',1,'2027-01-12 10:30:00','2027-01-12 11:00:00');
INSERT INTO "j2_assignments" VALUES(2,27,'B','MO-3',3,'2027-01-12 10:30:00','2027-01-12 11:00:00');
INSERT INTO "j2_assignments" VALUES(2,28,'A','MO-5',1,'2027-01-12 11:00:00','2027-01-12 11:30:00');
INSERT INTO "j2_assignments" VALUES(2,29,'A','MO-5',1,'2027-01-12 11:30:00','2027-01-12 12:00:00');
INSERT INTO "j2_assignments" VALUES(2,30,'A','MO-5',1,'2027-01-12 12:00:00','2027-01-12 12:30:00');
INSERT INTO "j2_assignments" VALUES(2,31,'A','MO-5',1,'2027-01-12 12:30:00','2027-01-12 13:00:00');
INSERT INTO "j2_assignments" VALUES(3,0,'A','MO-3',1,'2027-01-12 05:00:00','2027-01-12 05:30:00');
INSERT INTO "j2_assignments" VALUES(3,0,'B','MO-2',2,'2027-01-12 05:00:00','2027-01-12 05:30:00');
INSERT INTO "j2_assignments" VALUES(3,1,'A','MO-3',1,'2027-01-12 05:30:00','2027-01-12 06:00:00');
INSERT INTO "j2_assignments" VALUES(3,1,'B','MO-2',2,'2027-01-12 05:30:00','2027-01-12 06:00:00');
INSERT INTO "j2_assignments" VALUES(3,2,'A','MO-3',1,'2027-01-12 06:00:00','2027-01-12 06:30:00');
INSERT INTO "j2_assignments" VALUES(3,2,'B','MO-2',2,'2027-01-12 06:00:00','2027-01-12 06:30:00');
INSERT INTO "j2_assignments" VALUES(3,3,'A','MO-3',1,'2027-01-12 06:30:00','2027-01-12 07:00:00');
INSERT INTO "j2_assignments" VALUES(3,3,'B','MO-2',2,'2027-01-12 06:30:00','2027-01-12 07:00:00');
INSERT INTO "j2_assignments" VALUES(3,4,'A','MO-4',3,'2027-01-12 07:00:00','2027-01-12 07:30:00');
INSERT INTO "j2_assignments" VALUES(3,4,'B','MO-2',2,'2027-01-12 07:00:00','2027-01-12 07:30:00');
INSERT INTO "j2_assignments" VALUES(3,5,'A','MO-4',3,'2027-01-12 07:30:00','2027-01-12 08:00:00');
INSERT INTO "j2_assignments" VALUES(3,5,'B','MO-2',2,'2027-01-12 07:30:00','2027-01-12 08:00:00');
INSERT INTO "j2_assignments" VALUES(3,6,'A','MO-4',3,'2027-01-12 08:00:00','2027-01-12 08:30:00');
INSERT INTO "j2_assignments" VALUES(3,6,'B','MO-3',3,'2027-01-12 08:00:00','2027-01-12 08:30:00');
INSERT INTO "j2_assignments" VALUES(3,7,'A','MO-4',3,'2027-01-12 08:30:00','2027-01-12 09:00:00');
INSERT INTO "j2_assignments" VALUES(3,7,'B','MO-3',3,'2027-01-12 08:30:00','2027-01-12 09:00:00');
INSERT INTO "j2_assignments" VALUES(3,8,'A','MO-6',1,'2027-01-12 09:00:00','2027-01-12 09:30:00');
INSERT INTO "j2_assignments" VALUES(3,8,'B','MO-3',3,'2027-01-12 09:00:00','2027-01-12 09:30:00');
INSERT INTO "j2_assignments" VALUES(3,9,'A','MO-6',1,'2027-01-12 09:30:00','2027-01-12 10:00:00');
INSERT INTO "j2_assignments" VALUES(3,9,'B','MO-3',3,'2027-01-12 09:30:00','2027-01-12 10:00:00');
INSERT INTO "j2_assignments" VALUES(3,10,'A','MO-5',1,'2027-01-12 10:00:00','2027-01-12 10:30:00');
INSERT INTO "j2_assignments" VALUES(3,10,'B','MO-3',3,'2027-01-12 10:00:00','2027-01-12 10:30:00');
INSERT INTO "j2_assignments" VALUES(3,11,'A','MO-5',1,'2027-01-12 10:30:00','2027-01-12 11:00:00');
INSERT INTO "j2_assignments" VALUES(3,11,'B','MO-3',3,'2027-01-12 10:30:00','2027-01-12 11:00:00');
INSERT INTO "j2_assignments" VALUES(3,12,'A','MO-5',1,'2027-01-12 11:00:00','2027-01-12 11:30:00');
INSERT INTO "j2_assignments" VALUES(3,13,'A','MO-5',1,'2027-01-12 11:30:00','2027-01-12 12:00:00');
INSERT INTO "j2_assignments" VALUES(3,14,'A','MO-5',1,'2027-01-12 12:00:00','2027-01-12 12:30:00');
INSERT INTO "j2_assignments" VALUES(3,15,'A','MO-5',1,'2027-01-12 12:30:00','2027-01-12 13:00:00');
INSERT INTO "j2_assignments" VALUES(3,16,'A','MO-5',1,'2027-01-12 13:00:00','2027-01-12 13:30:00');
INSERT INTO "j2_assignments" VALUES(3,17,'A','MO-5',1,'2027-01-12 13:30:00','2027-01-12 14:00:00');
INSERT INTO "j2_assignments" VALUES(4,0,'A','SO-2',1,NULL,NULL);
INSERT INTO "j2_assignments" VALUES(4,0,'B','SO-3',1,NULL,NULL);
INSERT INTO "j2_assignments" VALUES(4,1,'A','SO-1',1,NULL,NULL);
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
INSERT INTO "j2_downtime" VALUES(2,'B',28,30,'2027-01-12 11:00:00','2027-01-12 12:00:00');
INSERT INTO "j2_downtime" VALUES(3,'B',12,14,'2027-01-12 11:00:00','2027-01-12 12:00:00');
CREATE TABLE j2_frozen (
	plan_id BIGINT NOT NULL, 
	start_slot BIGINT NOT NULL, 
	machine VARCHAR(1) NOT NULL, 
	job_id VARCHAR(512) NOT NULL, 
	operation BIGINT NOT NULL, 
	PRIMARY KEY (plan_id, start_slot, machine)
)
 WITHOUT ROWID

;
INSERT INTO "j2_frozen" VALUES(3,0,'A','MO-3',1);
INSERT INTO "j2_frozen" VALUES(3,0,'B','MO-2',2);
INSERT INTO "j2_frozen" VALUES(3,4,'A','MO-4',3);
INSERT INTO "j2_frozen" VALUES(3,6,'B','MO-3',3);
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
INSERT INTO "j2_job_results" VALUES(2,'MO-1',2,0,0,16,16,0,'2027-01-11 13:00:00','2027-01-11 13:00:00',2,0.0,'Müller',NULL,NULL,NULL);
INSERT INTO "j2_job_results" VALUES(2,'MO-2',2,0,8,22,22,0,'2027-01-12 08:00:00','2027-01-12 08:00:00',0,1.0,'=1+1',NULL,NULL,NULL);
INSERT INTO "j2_job_results" VALUES(2,'MO-3',2,0,16,28,28,0,'2027-01-12 11:00:00','2027-01-12 11:00:00',0,0.0,NULL,NULL,NULL,NULL);
INSERT INTO "j2_job_results" VALUES(2,'MO-4',2,0,0,24,24,0,'2027-01-12 09:00:00','2027-01-12 09:00:00',0,0.0,'Acme',NULL,NULL,NULL);
INSERT INTO "j2_job_results" VALUES(2,'MO-5',1,0,24,32,32,0,'2027-01-12 13:00:00','2027-01-12 13:00:00',0,0.0,'Stock',NULL,NULL,NULL);
INSERT INTO "j2_job_results" VALUES(3,'MO-2',1,0,0,6,6,0,'2027-01-12 08:00:00','2027-01-12 08:00:00',0,1.0,'=1+1',1,NULL,NULL);
INSERT INTO "j2_job_results" VALUES(3,'MO-3',2,0,0,12,12,0,'2027-01-12 11:00:00','2027-01-12 11:00:00',0,0.0,NULL,1,NULL,NULL);
INSERT INTO "j2_job_results" VALUES(3,'MO-4',1,0,4,8,8,0,'2027-01-12 09:00:00','2027-01-12 09:00:00',0,0.0,'Acme',1,NULL,NULL);
INSERT INTO "j2_job_results" VALUES(3,'MO-5',1,0,10,18,16,2,'2027-01-12 13:00:00','2027-01-12 14:00:00',0,0.0,'Stock',1,32,'2027-01-12 13:00:00');
INSERT INTO "j2_job_results" VALUES(3,'MO-6',1,0,8,10,2,8,'2027-01-12 06:00:00','2027-01-12 10:00:00',1,9.0,'Rush order',0,NULL,NULL);
INSERT INTO "j2_job_results" VALUES(4,'SO-1',1,0,1,2,1,1,NULL,NULL,1,0.0,'Stock',NULL,NULL,NULL);
INSERT INTO "j2_job_results" VALUES(4,'SO-2',1,0,0,1,1,0,NULL,NULL,1,5.0,'Müller',NULL,NULL,NULL);
INSERT INTO "j2_job_results" VALUES(4,'SO-3',1,0,0,1,1,0,NULL,NULL,0,0.0,NULL,NULL,NULL,NULL);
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
	rejected_rows BIGINT NOT NULL, shortfall BIGINT, newly_late_jobs BIGINT, frozen_operations BIGINT, let_go_operations BIGINT, freeze_cost BIGINT, overdue_job VARCHAR(512), previous_plan_id BIGINT, previous_run_at DATETIME, has_steps BOOLEAN, 
	CONSTRAINT j2_plans_by_run_time UNIQUE (shop, run_at, plan_id)
);
INSERT INTO "j2_plans" VALUES(2,'machine-shop','monday','2026-12-24 14:26:38.359432','2026-12-24 14:26:38.431848','2027-01-11 01:00:00.000000','{"name":"machine-shop","machines":["Saw","Mill"],"slot_minutes":30,"timezone":"Europe/Berlin","shifts":["Mon-Fri 06:00-14:00"],"closed":[],"holidays":null,"downtime":[{"machine":"Mill","start":"2027-01-12T12:00:00","end":"2027-01-12T13:00:00"}],"date_format":null,"overtime":[{"start":"2027-01-12T14:00:00","end":"2027-01-12T16:00:00"}],"freeze_minutes":240}','optimal',0,0,0,'MO-1',0,0,0.0,32,5,9,1.0,0.875,'Job ''MO-1'' is the tightest, with 0 working hours to spare: it has 2 operations left and cannot end before Mon 11 Jan 2027 14:00, and must end by Mon 11 Jan 2027 14:00.',1,0,NULL,0,NULL,NULL,NULL,NULL,NULL,1);
INSERT INTO "j2_plans" VALUES(3,'machine-shop','tuesday','2026-12-24 14:26:39.062487','2026-12-24 14:26:39.272724','2027-01-12 01:00:00.000000','{"name":"machine-shop","machines":["Saw","Mill"],"slot_minutes":30,"timezone":"Europe/Berlin","shifts":["Mon-Fri 06:00-14:00"],"closed":[],"holidays":null,"downtime":[{"machine":"Mill","start":"2027-01-12T12:00:00","end":"2027-01-12T13:00:00"}],"date_format":null,"overtime":[{"start":"2027-01-12T14:00:00","end":"2027-01-12T16:00:00"}],"freeze_minutes":240}','optimal',8,8,240,'MO-6',2,10,2.0,18,5,6,1.0,0.6667,'Job ''MO-6'' is 4 working hours short: it has 1 operation left and cannot end before Tue 12 Jan 2027 11:00, but must end by Tue 12 Jan 2027 07:00.',1,8,1,4,0,4,NULL,2,'2026-12-24 14:26:38.359432',1);
INSERT INTO "j2_plans" VALUES(4,'default','slots','2026-12-24 14:26:39.932520','2026-12-24 14:26:39.996626',NULL,'{"name":"default","machines":["A","B"],"slot_minutes":null,"timezone":"UTC","shifts":null,"closed":[],"holidays":null,"downtime":[],"date_format":null,"overtime":[],"freeze_minutes":0}','optimal',1,1,NULL,'SO-1',1,1,0.3333,2,3,3,1.0,0.5,'Machine A is 1 slot short: 2 operations must end by slot 1 for their jobs to be on time, and it cannot finish them before slot 2.',0,1,NULL,0,NULL,NULL,NULL,NULL,NULL,0);
CREATE TABLE j2_rejected_rows (
	plan_id BIGINT NOT NULL, 
	source_row BIGINT NOT NULL, 
	job_id VARCHAR(512), 
	reason TEXT NOT NULL, 
	PRIMARY KEY (plan_id, source_row)
)
 WITHOUT ROWID

;
INSERT INTO "j2_rejected_rows" VALUES(2,12,'MO-9','step 10: machine is ''Press'', expected A, B, Saw, Mill or elsewhere');
INSERT INTO "j2_rejected_rows" VALUES(3,13,'MO-9','step 10: machine is ''Press'', expected A, B, Saw, Mill or elsewhere');
CREATE TABLE j2_shops (
	shop VARCHAR(100) NOT NULL, 
	current_plan_id BIGINT, 
	PRIMARY KEY (shop)
);
INSERT INTO "j2_shops" VALUES('machine-shop',3);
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
INSERT INTO "j2_steps" VALUES(2,'MO-1',1,'11','A',0,8,'2027-01-11 05:00:00','2027-01-11 09:00:00',8,1);
INSERT INTO "j2_steps" VALUES(2,'MO-4',2,'42','B',0,8,'2027-01-11 05:00:00','2027-01-11 09:00:00',8,0);
INSERT INTO "j2_steps" VALUES(2,'MO-1',2,'12','B',8,16,'2027-01-11 09:00:00','2027-01-11 13:00:00',8,0);
INSERT INTO "j2_steps" VALUES(2,'MO-2',1,'21','A',8,16,'2027-01-11 09:00:00','2027-01-11 13:00:00',8,0);
INSERT INTO "j2_steps" VALUES(2,'MO-2',2,'22','B',16,22,'2027-01-12 05:00:00','2027-01-12 08:00:00',6,0);
INSERT INTO "j2_steps" VALUES(2,'MO-3',1,'31','A',16,20,'2027-01-12 05:00:00','2027-01-12 07:00:00',4,0);
INSERT INTO "j2_steps" VALUES(2,'MO-3',2,'32',NULL,20,22,'2027-01-12 07:00:00','2027-01-12 08:00:00',2,0);
INSERT INTO "j2_steps" VALUES(2,'MO-4',3,'43','A',20,24,'2027-01-12 07:00:00','2027-01-12 09:00:00',4,0);
INSERT INTO "j2_steps" VALUES(2,'MO-3',3,'33','B',22,28,'2027-01-12 08:00:00','2027-01-12 11:00:00',6,0);
INSERT INTO "j2_steps" VALUES(2,'MO-5',1,'51','A',24,32,'2027-01-12 09:00:00','2027-01-12 13:00:00',8,0);
INSERT INTO "j2_steps" VALUES(3,'MO-2',2,'22','B',0,6,'2027-01-12 05:00:00','2027-01-12 08:00:00',6,0);
INSERT INTO "j2_steps" VALUES(3,'MO-3',1,'31','A',0,4,'2027-01-12 05:00:00','2027-01-12 07:00:00',4,0);
INSERT INTO "j2_steps" VALUES(3,'MO-3',2,'32',NULL,4,6,'2027-01-12 07:00:00','2027-01-12 08:00:00',2,0);
INSERT INTO "j2_steps" VALUES(3,'MO-4',3,'43','A',4,8,'2027-01-12 07:00:00','2027-01-12 09:00:00',4,0);
INSERT INTO "j2_steps" VALUES(3,'MO-3',3,'33','B',6,12,'2027-01-12 08:00:00','2027-01-12 11:00:00',6,0);
INSERT INTO "j2_steps" VALUES(3,'MO-6',1,'61','A',8,10,'2027-01-12 09:00:00','2027-01-12 10:00:00',2,0);
INSERT INTO "j2_steps" VALUES(3,'MO-5',1,'51','A',10,18,'2027-01-12 10:00:00','2027-01-12 14:00:00',8,0);
CREATE TABLE orders (
    job_id VARCHAR(20), operations INTEGER, first_machine VARCHAR(20), due INTEGER,
    rush INTEGER, customer VARCHAR(40)
);
INSERT INTO "orders" VALUES('SO-1',1,'A',1,0,'Stock');
INSERT INTO "orders" VALUES('SO-2',1,'A',1,5,'Müller');
INSERT INTO "orders" VALUES('SO-3',1,'B',1,NULL,NULL);
CREATE TABLE work_steps (
    operation_id INTEGER, job_id VARCHAR(20), step INTEGER, machine VARCHAR(20), minutes INTEGER,
    due VARCHAR(20), rush INTEGER, customer VARCHAR(40),
    entered_on INTEGER, running_on INTEGER, worked_on INTEGER,
    priority VARCHAR(20), tolerance VARCHAR(20), wait VARCHAR(20), setup VARCHAR(20)
);
INSERT INTO "work_steps" VALUES(11,'MO-1',10,'Saw',240,'2027-01-11 14:00:00',0,'Müller',1,1,1,'asap','-1','x','?');
INSERT INTO "work_steps" VALUES(12,'MO-1',20,'Mill',240,'2027-01-11 14:00:00',0,'Müller',1,0,1,'asap','-1','x','?');
INSERT INTO "work_steps" VALUES(21,'MO-2',10,'Saw',240,'2027-01-12 09:00:00',1,'=1+1',1,0,1,'asap','-1','x','?');
INSERT INTO "work_steps" VALUES(22,'MO-2',20,'Mill',170,'2027-01-12 09:00:00',1,'=1+1',1,0,2,'asap','-1','x','?');
INSERT INTO "work_steps" VALUES(31,'MO-3',10,'Saw',120,'2027-01-12 12:00:00',NULL,NULL,1,0,2,'asap','-1','x','?');
INSERT INTO "work_steps" VALUES(32,'MO-3',20,'elsewhere',60,'2027-01-12 12:00:00',NULL,NULL,1,0,2,'asap','-1','x','?');
INSERT INTO "work_steps" VALUES(33,'MO-3',30,'Mill',180,'2027-01-12 12:00:00',NULL,NULL,1,0,2,'asap','-1','x','?');
INSERT INTO "work_steps" VALUES(41,'MO-4',5,'Saw',30,'2027-01-12 10:00:00',0,'Acme',1,0,0,'asap','-1','x','?');
INSERT INTO "work_steps" VALUES(42,'MO-4',10,'Mill',240,'2027-01-12 10:00:00',0,'Acme',1,0,1,'asap','-1','x','?');
INSERT INTO "work_steps" VALUES(43,'MO-4',20,'Saw',120,'2027-01-12 10:00:00',0,'Acme',1,0,2,'asap','-1','x','?');
INSERT INTO "work_steps" VALUES(51,'MO-5',10,'Saw',240,'2027-01-12 14:00:00',0,'Stock',1,0,2,'asap','-1','x','?');
INSERT INTO "work_steps" VALUES(61,'MO-6',10,'Saw',60,'2027-01-12 07:00:00',9,'Rush order',2,0,2,'asap','-1','x','?');
INSERT INTO "work_steps" VALUES(91,'MO-9',10,'Press',60,'2027-01-12 14:00:00',0,'Acme',1,0,2,'asap','-1','x','?');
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
CREATE VIEW j2_current_plans AS
SELECT p.*, p.plan_id = s.current_plan_id AS is_current FROM j2_shops s
JOIN j2_plans p ON p.plan_id = s.current_plan_id AND p.shop = s.shop;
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
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('j2_plans',4);
COMMIT;
