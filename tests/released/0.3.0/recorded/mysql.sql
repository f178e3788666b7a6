/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE j2_alembic_version (
  version_num varchar(32) NOT NULL,
  PRIMARY KEY (version_num)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;
INSERT INTO j2_alembic_version VALUES
('0003');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE j2_assignments (
  plan_id bigint(20) NOT NULL,
  slot bigint(20) NOT NULL,
  machine varchar(1) NOT NULL,
  job_id varchar(512) NOT NULL,
  operation bigint(20) NOT NULL,
  starts_at datetime DEFAULT NULL,
  ends_at datetime DEFAULT NULL,
  PRIMARY KEY (plan_id,slot,machine)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;
INSERT INTO j2_assignments VALUES
(2,0,'A','MO-2',1,'2027-01-11 05:00:00','2027-01-11 06:00:00'),
(2,0,'B','MO-4',1,'2027-01-11 05:00:00','2027-01-11 06:00:00'),
(2,1,'A','MO-1',1,'2027-01-11 06:00:00','2027-01-11 07:00:00'),
(2,1,'B','MO-4',1,'2027-01-11 06:00:00','2027-01-11 07:00:00'),
(2,2,'A','MO-1',1,'2027-01-11 07:00:00','2027-01-11 08:00:00'),
(2,2,'B','MO-4',1,'2027-01-11 07:00:00','2027-01-11 08:00:00'),
(2,3,'A','MO-1',1,'2027-01-11 09:00:00','2027-01-11 10:00:00'),
(2,3,'B','MO-4',1,'2027-01-11 09:00:00','2027-01-11 10:00:00'),
(2,4,'A','MO-1',1,'2027-01-11 10:00:00','2027-01-11 11:00:00'),
(2,4,'B','MO-4',1,'2027-01-11 10:00:00','2027-01-11 11:00:00'),
(2,5,'A','MO-1',1,'2027-01-11 11:00:00','2027-01-11 12:00:00'),
(2,5,'B','MO-4',1,'2027-01-11 11:00:00','2027-01-11 12:00:00'),
(2,6,'A','MO-3',1,'2027-01-11 12:00:00','2027-01-11 13:00:00'),
(2,6,'B','MO-4',1,'2027-01-11 12:00:00','2027-01-11 13:00:00'),
(2,7,'A','MO-3',1,'2027-01-11 13:00:00','2027-01-11 14:00:00'),
(2,8,'A','MO-3',1,'2027-01-11 14:00:00','2027-01-11 15:00:00'),
(2,9,'A','MO-3',1,'2027-01-11 15:00:00','2027-01-11 16:00:00'),
(2,11,'B','MO-4',1,'2027-01-12 05:00:00','2027-01-12 06:00:00'),
(2,12,'B','MO-3',3,'2027-01-12 06:00:00','2027-01-12 07:00:00'),
(2,13,'B','MO-3',3,'2027-01-12 07:00:00','2027-01-12 08:00:00'),
(2,14,'B','MO-5',1,'2027-01-12 09:00:00','2027-01-12 10:00:00'),
(2,15,'B','MO-5',1,'2027-01-12 10:00:00','2027-01-12 11:00:00'),
(3,0,'B','MO-4',1,'2027-01-12 05:00:00','2027-01-12 06:00:00'),
(3,1,'B','MO-3',3,'2027-01-12 06:00:00','2027-01-12 07:00:00'),
(3,2,'B','MO-3',3,'2027-01-12 07:00:00','2027-01-12 08:00:00'),
(3,3,'B','MO-5',1,'2027-01-12 09:00:00','2027-01-12 10:00:00'),
(3,4,'B','MO-5',1,'2027-01-12 10:00:00','2027-01-12 11:00:00'),
(3,5,'B','MO-6',1,'2027-01-12 11:00:00','2027-01-12 12:00:00'),
(3,6,'B','MO-7',1,'2027-01-12 12:00:00','2027-01-12 13:00:00'),
(3,11,'B','MO-7',1,'2027-01-13 05:00:00','2027-01-13 06:00:00'),
(4,0,'A','SO-1',1,NULL,NULL),
(4,0,'B','SO-2',1,NULL,NULL),
(4,1,'A','SO-2',2,NULL,NULL),
(4,1,'B','SO-1',2,NULL,NULL);
SET @saved_cs_client     = @@character_set_client;
SET character_set_client = utf8mb4;
/*!50001 CREATE VIEW `j2_current_assignments` AS SELECT
 NULL AS shop,
 NULL AS plan_id,
 NULL AS slot,
 NULL AS machine,
 NULL AS job_id,
 NULL AS operation,
 NULL AS starts_at,
 NULL AS ends_at */;
SET character_set_client = @saved_cs_client;
SET @saved_cs_client     = @@character_set_client;
SET character_set_client = utf8mb4;
/*!50001 CREATE VIEW `j2_current_plans` AS SELECT
 NULL AS plan_id,
 NULL AS shop,
 NULL AS run_key,
 NULL AS run_at,
 NULL AS stored_at,
 NULL AS start_at,
 NULL AS settings,
 NULL AS status,
 NULL AS max_lateness,
 NULL AS lower_bound,
 NULL AS max_lateness_minutes,
 NULL AS worst_job,
 NULL AS late_jobs,
 NULL AS total_tardiness,
 NULL AS mean_lateness,
 NULL AS makespan,
 NULL AS jobs,
 NULL AS operations,
 NULL AS utilization_a,
 NULL AS utilization_b,
 NULL AS bottleneck,
 NULL AS rejected_rows,
 NULL AS shortfall,
 NULL AS newly_late_jobs,
 NULL AS frozen_operations,
 NULL AS let_go_operations,
 NULL AS freeze_cost,
 NULL AS overdue_job,
 NULL AS previous_plan_id,
 NULL AS previous_run_at,
 NULL AS has_steps,
 NULL AS is_current,
 NULL AS least_max_lateness,
 NULL AS late_jobs_without_tolerance,
 NULL AS saved_by_tolerance,
 NULL AS remedies,
 NULL AS best_remedy */;
SET character_set_client = @saved_cs_client;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE j2_downtime (
  plan_id bigint(20) NOT NULL,
  machine varchar(1) NOT NULL,
  start_slot bigint(20) NOT NULL,
  end_slot bigint(20) NOT NULL,
  starts_at datetime DEFAULT NULL,
  ends_at datetime DEFAULT NULL,
  PRIMARY KEY (plan_id,machine,start_slot)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE j2_frozen (
  plan_id bigint(20) NOT NULL,
  start_slot bigint(20) NOT NULL,
  machine varchar(1) NOT NULL,
  job_id varchar(512) NOT NULL,
  operation bigint(20) NOT NULL,
  sequence_number bigint(20) DEFAULT NULL,
  PRIMARY KEY (plan_id,start_slot,machine)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;
INSERT INTO j2_frozen VALUES
(3,1,'B','MO-3',3,1);
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE j2_job_results (
  plan_id bigint(20) NOT NULL,
  job_id varchar(512) NOT NULL,
  operations bigint(20) NOT NULL,
  ready_slot bigint(20) NOT NULL,
  start_slot bigint(20) NOT NULL,
  completion_slot bigint(20) NOT NULL,
  due_slot bigint(20) DEFAULT NULL,
  lateness bigint(20) DEFAULT NULL,
  due_at datetime DEFAULT NULL,
  completes_at datetime DEFAULT NULL,
  bottleneck_operations bigint(20) NOT NULL,
  priority double DEFAULT NULL,
  label longtext DEFAULT NULL,
  was_on_time tinyint(1) DEFAULT NULL,
  previous_completion_slot bigint(20) DEFAULT NULL,
  previous_completes_at datetime DEFAULT NULL,
  PRIMARY KEY (plan_id,job_id)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;
INSERT INTO j2_job_results VALUES
(2,'MO-1',1,0,1,6,-6,12,'2027-01-08 11:00:00','2027-01-11 12:00:00',0,NULL,'Müller',NULL,NULL,NULL),
(2,'MO-2',1,0,0,1,1,0,'2027-01-11 06:00:00','2027-01-11 06:00:00',1,NULL,'=1+1',NULL,NULL,NULL),
(2,'MO-3',2,0,6,14,14,0,'2027-01-12 08:00:00','2027-01-12 08:00:00',0,NULL,'Acme',NULL,NULL,NULL),
(2,'MO-4',1,0,0,12,8,4,'2027-01-11 14:00:00','2027-01-12 06:00:00',0,NULL,NULL,NULL,NULL,NULL),
(2,'MO-5',1,0,14,16,16,0,'2027-01-12 13:00:00','2027-01-12 12:50:00',0,NULL,'Stock',NULL,NULL,NULL),
(3,'MO-3',1,1,0,3,3,0,'2027-01-12 08:00:00','2027-01-12 08:00:00',0,NULL,'Acme',1,NULL,NULL),
(3,'MO-4',1,0,0,1,-3,4,'2027-01-11 14:00:00','2027-01-12 06:00:00',0,NULL,NULL,0,NULL,NULL),
(3,'MO-5',1,0,3,5,5,0,'2027-01-12 13:00:00','2027-01-12 12:50:00',1,NULL,'Stock',1,NULL,NULL),
(3,'MO-6',1,0,5,6,2,4,'2027-01-12 07:00:00','2027-01-12 12:00:00',1,NULL,'Rush order',0,NULL,NULL),
(3,'MO-7',1,0,6,12,9,3,'2027-01-12 15:00:00','2027-01-13 06:00:00',1,NULL,'Acme',0,NULL,NULL),
(4,'SO-1',2,0,0,2,1,1,NULL,NULL,2,NULL,'Stock',NULL,NULL,NULL),
(4,'SO-2',2,0,0,2,2,0,NULL,NULL,0,NULL,'Müller',NULL,NULL,NULL);
SET @saved_cs_client     = @@character_set_client;
SET character_set_client = utf8mb4;
/*!50001 CREATE VIEW `j2_operations` AS SELECT
 NULL AS plan_id,
 NULL AS job_id,
 NULL AS operation,
 NULL AS operation_id,
 NULL AS machine,
 NULL AS start_slot,
 NULL AS end_slot,
 NULL AS starts_at,
 NULL AS ends_at */;
SET character_set_client = @saved_cs_client;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE j2_plans (
  plan_id bigint(20) NOT NULL AUTO_INCREMENT,
  shop varchar(100) NOT NULL,
  run_key text NOT NULL,
  run_at datetime(6) NOT NULL,
  stored_at datetime(6) NOT NULL,
  start_at datetime(6) DEFAULT NULL,
  settings longtext NOT NULL,
  `status` varchar(16) NOT NULL,
  max_lateness bigint(20) DEFAULT NULL,
  lower_bound bigint(20) DEFAULT NULL,
  max_lateness_minutes bigint(20) DEFAULT NULL,
  worst_job varchar(512) DEFAULT NULL,
  late_jobs bigint(20) NOT NULL,
  total_tardiness decimal(38,0) NOT NULL,
  mean_lateness double DEFAULT NULL,
  makespan bigint(20) NOT NULL,
  jobs bigint(20) NOT NULL,
  operations bigint(20) NOT NULL,
  utilization_a double DEFAULT NULL,
  utilization_b double DEFAULT NULL,
  bottleneck text DEFAULT NULL,
  rejected_rows bigint(20) NOT NULL,
  shortfall bigint(20) DEFAULT NULL,
  newly_late_jobs bigint(20) DEFAULT NULL,
  frozen_operations bigint(20) DEFAULT NULL,
  let_go_operations bigint(20) DEFAULT NULL,
  freeze_cost bigint(20) DEFAULT NULL,
  overdue_job varchar(512) DEFAULT NULL,
  previous_plan_id bigint(20) DEFAULT NULL,
  previous_run_at datetime(6) DEFAULT NULL,
  has_steps tinyint(1) DEFAULT NULL,
  least_max_lateness bigint(20) DEFAULT NULL,
  late_jobs_without_tolerance bigint(20) DEFAULT NULL,
  saved_by_tolerance bigint(20) DEFAULT NULL,
  remedies longtext DEFAULT NULL,
  best_remedy longtext DEFAULT NULL,
  PRIMARY KEY (plan_id),
  UNIQUE KEY j2_plans_by_run_time (shop,run_at,plan_id)
) ENGINE=InnoDB AUTO_INCREMENT=5 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;
INSERT INTO j2_plans VALUES
(2,'fabrication','monday','2026-12-31 14:57:47.233259','2026-12-31 14:57:47.614362','2027-01-11 01:00:00.000000','{\"name\":\"fabrication\",\"machines\":[\"Saw\",\"Mill\"],\"slot_minutes\":60,\"timezone\":\"Europe/Berlin\",\"shifts\":{\"Saw\":[\"Mon-Fri 06:00-18:00\"],\"B\":[\"Mon-Fri 06:00-14:00\"]},\"breaks\":[\"09:00-10:00\"],\"closed\":[],\"holidays\":null,\"downtime\":[],\"date_format\":null,\"overtime\":[{\"machine\":\"Mill\",\"start\":\"2027-01-13T14:00:00\",\"end\":\"2027-01-13T15:00:00\"}],\"freeze_minutes\":120,\"tolerance_minutes\":120,\"possible_overtime\":{\"Mill\":[\"Mon-Fri 14:00-15:00\"]}}','feasible',12,11,4380,'MO-1',2,16,3.2,16,5,6,0.625,1,'Job \'MO-1\' is 11 working hours short: it has 1 operation left and cannot end before Mon 11 Jan 2027 12:00, but must end by Fri 8 Jan 2027 12:00. It is overdue already, and sets the maximum lateness. Leaving aside the time that is lost already, job \'MO-1\' loses the most, 1 working hour: it waits longest for Saw, behind 1 operation.',0,5,NULL,0,NULL,NULL,'MO-1',NULL,NULL,1,11,3,1,'[{\"kind\": \"overtime\", \"settings\": {\"overtime\": [{\"machine\": \"Mill\", \"start\": \"2027-01-13T14:00:00\", \"end\": \"2027-01-13T15:00:00\"}, {\"machine\": \"Mill\", \"start\": \"2027-01-11T14:00:00\", \"end\": \"2027-01-11T15:00:00\"}]}, \"late_jobs\": 1, \"max_lateness\": 12, \"text\": \"1 hour of overtime on Mill, Mon 11 Jan 2027 from 14:00, and 1 fewer job is late.\", \"delayed_jobs\": []}]','1 hour of overtime on Mill, Mon 11 Jan 2027 from 14:00, and 1 fewer job is late.'),
(3,'fabrication','tuesday','2026-12-31 14:57:48.198392','2026-12-31 14:57:48.654978','2027-01-12 01:00:00.000000','{\"name\":\"fabrication\",\"machines\":[\"Saw\",\"Mill\"],\"slot_minutes\":60,\"timezone\":\"Europe/Berlin\",\"shifts\":{\"Saw\":[\"Mon-Fri 06:00-18:00\"],\"B\":[\"Mon-Fri 06:00-14:00\"]},\"breaks\":[\"09:00-10:00\"],\"closed\":[],\"holidays\":null,\"downtime\":[],\"date_format\":null,\"overtime\":[{\"machine\":\"Mill\",\"start\":\"2027-01-13T14:00:00\",\"end\":\"2027-01-13T15:00:00\"}],\"freeze_minutes\":120,\"tolerance_minutes\":120,\"possible_overtime\":{\"Mill\":[\"Mon-Fri 14:00-15:00\"]}}','optimal',4,4,960,'MO-4',3,11,2.2,12,5,5,0,1,'Job \'MO-4\' is 4 working hours short: it has 1 operation left and cannot end before Tue 12 Jan 2027 07:00, but must end by Mon 11 Jan 2027 15:00. It is overdue already, and sets the maximum lateness. Leaving aside the time that is lost already, Mill is 3 working hours short: 3 operations, none able to start before Tue 12 Jan 2027 09:00, must end by Tue 12 Jan 2027 16:00 for their jobs to lose no more time, and it cannot finish them before Wed 13 Jan 2027 07:00. Until then Mill is closed for 4 working hours in which Saw is open.',0,3,0,1,0,0,'MO-4',2,'2026-12-31 14:57:47.233259',1,4,3,0,'[{\"kind\": \"overtime\", \"settings\": {\"overtime\": [{\"machine\": \"Mill\", \"start\": \"2027-01-13T14:00:00\", \"end\": \"2027-01-13T15:00:00\"}, {\"machine\": \"Mill\", \"start\": \"2027-01-12T14:00:00\", \"end\": \"2027-01-12T15:00:00\"}]}, \"late_jobs\": 2, \"max_lateness\": 4, \"text\": \"1 hour of overtime on Mill, Tue 12 Jan 2027 from 14:00, and 1 fewer job is late.\", \"delayed_jobs\": []}, {\"kind\": \"tolerance\", \"settings\": {\"tolerance_minutes\": 660}, \"late_jobs\": 2, \"max_lateness\": 10, \"text\": \"If MO-6 may wait until Wed 13 Jan 2027 07:00, 1 fewer job is late.\", \"delayed_jobs\": [{\"job_id\": \"MO-6\", \"label\": \"Rush order\", \"completes_at\": \"2027-01-13T07:00:00+01:00\", \"newly_late\": false}]}]','1 hour of overtime on Mill, Tue 12 Jan 2027 from 14:00, and 1 fewer job is late.'),
(4,'default','slots','2026-12-31 14:57:49.487835','2026-12-31 14:57:49.621232',NULL,'{\"name\":\"default\",\"machines\":[\"A\",\"B\"],\"slot_minutes\":null,\"timezone\":\"UTC\",\"shifts\":null,\"breaks\":[],\"closed\":[],\"holidays\":null,\"downtime\":[],\"date_format\":null,\"overtime\":[],\"freeze_minutes\":0,\"tolerance_minutes\":0,\"possible_overtime\":[]}','optimal',1,1,NULL,'SO-1',1,1,0.5,2,2,4,1,1,'Job \'SO-1\' is 1 slot short: it has 2 operations left and cannot end before slot 2, but must end by slot 1.',0,0,NULL,0,NULL,NULL,NULL,NULL,NULL,0,1,NULL,NULL,NULL,NULL);
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE j2_rejected_rows (
  plan_id bigint(20) NOT NULL,
  source_row bigint(20) NOT NULL,
  job_id varchar(512) DEFAULT NULL,
  reason text NOT NULL,
  PRIMARY KEY (plan_id,source_row)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE j2_shops (
  shop varchar(100) NOT NULL,
  current_plan_id bigint(20) DEFAULT NULL,
  PRIMARY KEY (shop)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;
INSERT INTO j2_shops VALUES
('default',4),
('fabrication',3);
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE j2_steps (
  plan_id bigint(20) NOT NULL,
  job_id varchar(512) NOT NULL,
  operation bigint(20) NOT NULL,
  operation_id varchar(512) DEFAULT NULL,
  machine varchar(1) DEFAULT NULL,
  start_slot bigint(20) NOT NULL,
  end_slot bigint(20) NOT NULL,
  starts_at datetime DEFAULT NULL,
  ends_at datetime DEFAULT NULL,
  slots bigint(20) NOT NULL,
  running tinyint(1) NOT NULL,
  PRIMARY KEY (plan_id,start_slot,job_id,operation)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
/*!40101 SET character_set_client = @saved_cs_client */;
INSERT INTO j2_steps VALUES
(2,'MO-2',1,'21','A',0,1,'2027-01-11 05:00:00','2027-01-11 06:00:00',1,0),
(2,'MO-4',1,'41','B',0,12,'2027-01-11 05:00:00','2027-01-12 06:00:00',8,0),
(2,'MO-1',1,'11','A',1,6,'2027-01-11 06:00:00','2027-01-11 12:00:00',5,0),
(2,'MO-3',1,'31','A',6,10,'2027-01-11 12:00:00','2027-01-11 16:00:00',4,0),
(2,'MO-3',2,'32',NULL,10,12,'2027-01-11 16:00:00','2027-01-12 06:00:00',0,0),
(2,'MO-3',3,'33','B',12,14,'2027-01-12 06:00:00','2027-01-12 08:00:00',2,0),
(2,'MO-5',1,'51','B',14,16,'2027-01-12 09:00:00','2027-01-12 11:00:00',2,0),
(2,'MO-5',2,'52',NULL,16,16,'2027-01-12 11:00:00','2027-01-12 12:50:00',0,0),
(3,'MO-3',2,'32',NULL,0,1,'2027-01-12 01:00:00','2027-01-12 06:00:00',0,0),
(3,'MO-4',1,'41','B',0,1,'2027-01-12 05:00:00','2027-01-12 06:00:00',1,1),
(3,'MO-3',3,'33','B',1,3,'2027-01-12 06:00:00','2027-01-12 08:00:00',2,0),
(3,'MO-5',1,'51','B',3,5,'2027-01-12 09:00:00','2027-01-12 11:00:00',2,0),
(3,'MO-5',2,'52',NULL,5,5,'2027-01-12 11:00:00','2027-01-12 12:50:00',0,0),
(3,'MO-6',1,'61','B',5,6,'2027-01-12 11:00:00','2027-01-12 12:00:00',1,0),
(3,'MO-7',1,'71','B',6,12,'2027-01-12 12:00:00','2027-01-13 06:00:00',2,0);
SET @saved_cs_client     = @@character_set_client;
SET character_set_client = utf8mb4;
/*!50001 CREATE VIEW `j2_timeline` AS SELECT
 NULL AS plan_id,
 NULL AS slot,
 NULL AS starts_at,
 NULL AS ends_at,
 NULL AS a_job_id,
 NULL AS a_operation,
 NULL AS b_job_id,
 NULL AS b_operation */;
SET character_set_client = @saved_cs_client;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE orders (
  job_id varchar(20) DEFAULT NULL,
  operations int(11) DEFAULT NULL,
  first_machine varchar(20) DEFAULT NULL,
  due int(11) DEFAULT NULL,
  customer varchar(40) DEFAULT NULL,
  quantity varchar(20) DEFAULT NULL,
  url varchar(20) DEFAULT NULL,
  family varchar(20) DEFAULT NULL
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;
INSERT INTO orders VALUES
('SO-1',2,'A',1,'Stock','a few','none','red'),
('SO-2',2,'B',2,'Müller','-1','javascript:1','blue');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE work_steps (
  operation_id int(11) DEFAULT NULL,
  job_id varchar(20) DEFAULT NULL,
  step int(11) DEFAULT NULL,
  machine varchar(20) DEFAULT NULL,
  minutes_on_1 int(11) DEFAULT NULL,
  minutes_on_2 int(11) DEFAULT NULL,
  due varchar(20) DEFAULT NULL,
  customer varchar(40) DEFAULT NULL
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;
INSERT INTO work_steps VALUES
(11,'MO-1',10,'Saw',300,0,'2027-01-08 12:00:00','Müller'),
(21,'MO-2',10,'Saw',60,0,'2027-01-11 07:00:00','=1+1'),
(31,'MO-3',10,'Saw',240,0,'2027-01-12 09:00:00','Acme'),
(32,'MO-3',20,'wait',840,300,'2027-01-12 09:00:00','Acme'),
(33,'MO-3',30,'Mill',120,120,'2027-01-12 09:00:00','Acme'),
(41,'MO-4',10,'Mill',480,60,'2027-01-11 15:00:00',NULL),
(51,'MO-5',10,'Mill',120,120,'2027-01-12 14:00:00','Stock'),
(52,'MO-5',20,'wait',110,110,'2027-01-12 14:00:00','Stock'),
(61,'MO-6',10,'Mill',NULL,60,'2027-01-12 08:00:00','Rush order'),
(71,'MO-7',10,'Mill',NULL,120,'2027-01-12 16:00:00','Acme');
/*!50001 DROP VIEW IF EXISTS j2_current_assignments*/;
/*!50001 SET @saved_cs_client          = @@character_set_client */;
/*!50001 SET @saved_cs_results         = @@character_set_results */;
/*!50001 SET @saved_col_connection     = @@collation_connection */;
/*!50001 SET character_set_client      = utf8mb4 */;
/*!50001 SET character_set_results     = utf8mb4 */;
/*!50001 SET collation_connection      = utf8mb4_general_ci */;
/*!50001 CREATE ALGORITHM=UNDEFINED */
/*!50013 SQL SECURITY DEFINER */
/*!50001 VIEW j2_current_assignments AS select s.shop AS shop,a.plan_id AS plan_id,a.slot AS slot,a.machine AS machine,a.job_id AS job_id,a.operation AS operation,a.starts_at AS starts_at,a.ends_at AS ends_at from (j2_shops s join j2_assignments a on(a.plan_id = s.current_plan_id)) */;
/*!50001 SET character_set_client      = @saved_cs_client */;
/*!50001 SET character_set_results     = @saved_cs_results */;
/*!50001 SET collation_connection      = @saved_col_connection */;
/*!50001 DROP VIEW IF EXISTS j2_current_plans*/;
/*!50001 SET @saved_cs_client          = @@character_set_client */;
/*!50001 SET @saved_cs_results         = @@character_set_results */;
/*!50001 SET @saved_col_connection     = @@collation_connection */;
/*!50001 SET character_set_client      = utf8mb4 */;
/*!50001 SET character_set_results     = utf8mb4 */;
/*!50001 SET collation_connection      = utf8mb4_general_ci */;
/*!50001 CREATE ALGORITHM=UNDEFINED */
/*!50013 SQL SECURITY DEFINER */
/*!50001 VIEW j2_current_plans AS select p.plan_id AS plan_id,p.shop AS shop,p.run_key AS run_key,p.run_at AS run_at,p.stored_at AS stored_at,p.start_at AS start_at,p.settings AS settings,p.`status` AS `status`,p.max_lateness AS max_lateness,p.lower_bound AS lower_bound,p.max_lateness_minutes AS max_lateness_minutes,p.worst_job AS worst_job,p.late_jobs AS late_jobs,p.total_tardiness AS total_tardiness,p.mean_lateness AS mean_lateness,p.makespan AS makespan,p.jobs AS jobs,p.operations AS operations,p.utilization_a AS utilization_a,p.utilization_b AS utilization_b,p.bottleneck AS bottleneck,p.rejected_rows AS rejected_rows,p.shortfall AS shortfall,p.newly_late_jobs AS newly_late_jobs,p.frozen_operations AS frozen_operations,p.let_go_operations AS let_go_operations,p.freeze_cost AS freeze_cost,p.overdue_job AS overdue_job,p.previous_plan_id AS previous_plan_id,p.previous_run_at AS previous_run_at,p.has_steps AS has_steps,p.plan_id = s.current_plan_id AS is_current,p.least_max_lateness AS least_max_lateness,p.late_jobs_without_tolerance AS late_jobs_without_tolerance,p.saved_by_tolerance AS saved_by_tolerance,p.remedies AS remedies,p.best_remedy AS best_remedy from (j2_shops s join j2_plans p on(p.plan_id = s.current_plan_id and p.shop = s.shop)) */;
/*!50001 SET character_set_client      = @saved_cs_client */;
/*!50001 SET character_set_results     = @saved_cs_results */;
/*!50001 SET collation_connection      = @saved_col_connection */;
/*!50001 DROP VIEW IF EXISTS j2_operations*/;
/*!50001 SET @saved_cs_client          = @@character_set_client */;
/*!50001 SET @saved_cs_results         = @@character_set_results */;
/*!50001 SET @saved_col_connection     = @@collation_connection */;
/*!50001 SET character_set_client      = utf8mb4 */;
/*!50001 SET character_set_results     = utf8mb4 */;
/*!50001 SET collation_connection      = utf8mb4_general_ci */;
/*!50001 CREATE ALGORITHM=UNDEFINED */
/*!50013 SQL SECURITY DEFINER */
/*!50001 VIEW j2_operations AS select p.plan_id AS plan_id,coalesce(s.job_id,a.job_id) AS job_id,coalesce(s.operation,a.operation) AS operation,s.operation_id AS operation_id,coalesce(s.machine,a.machine) AS machine,coalesce(s.start_slot,a.slot) AS start_slot,coalesce(s.end_slot,a.slot + 1) AS end_slot,coalesce(s.starts_at,a.starts_at) AS starts_at,coalesce(s.ends_at,a.ends_at) AS ends_at from ((j2_plans p left join j2_steps s on(s.plan_id = p.plan_id)) left join j2_assignments a on(a.plan_id = case when p.has_steps then NULL else p.plan_id end)) where s.plan_id is not null or a.plan_id is not null */;
/*!50001 SET character_set_client      = @saved_cs_client */;
/*!50001 SET character_set_results     = @saved_cs_results */;
/*!50001 SET collation_connection      = @saved_col_connection */;
/*!50001 DROP VIEW IF EXISTS j2_timeline*/;
/*!50001 SET @saved_cs_client          = @@character_set_client */;
/*!50001 SET @saved_cs_results         = @@character_set_results */;
/*!50001 SET @saved_col_connection     = @@collation_connection */;
/*!50001 SET character_set_client      = utf8mb4 */;
/*!50001 SET character_set_results     = utf8mb4 */;
/*!50001 SET collation_connection      = utf8mb4_general_ci */;
/*!50001 CREATE ALGORITHM=UNDEFINED */
/*!50013 SQL SECURITY DEFINER */
/*!50001 VIEW j2_timeline AS select x.plan_id AS plan_id,x.slot AS slot,x.starts_at AS starts_at,x.ends_at AS ends_at,case when x.machine = 'A' then x.job_id end AS a_job_id,case when x.machine = 'A' then x.operation end AS a_operation,case when x.machine = 'B' then x.job_id else y.job_id end AS b_job_id,case when x.machine = 'B' then x.operation else y.operation end AS b_operation from (j2_assignments x left join j2_assignments y on(y.plan_id = x.plan_id and y.slot = x.slot and y.machine <> x.machine)) where x.machine = 'A' or y.machine is null */;
/*!50001 SET character_set_client      = @saved_cs_client */;
/*!50001 SET character_set_results     = @saved_cs_results */;
/*!50001 SET collation_connection      = @saved_col_connection */;
