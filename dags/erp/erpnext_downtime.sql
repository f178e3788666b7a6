-- When the planned workstations stand still. Takes the parameters of erpnext_jobs.sql.
-- The times have no zone, so the shop's timezone must be the one that ERPNext is set to.
--
-- j2 optional parameters: workstations, machine_a, machine_b
SELECT CASE workstation WHEN :machine_a THEN 'A' WHEN :machine_b THEN 'B'
            ELSE REPLACE(workstation, ',', '')
       END AS machine,
       from_time AS `start`,
       to_time AS `end`
FROM `tabDowntime Entry`
WHERE workstation IN (:machine_a, :machine_b)
   OR FIND_IN_SET(REPLACE(workstation, ',', ''), REPLACE(:workstations, ', ', ','))
   OR :machine_a IS NULL AND :machine_b IS NULL AND :workstations IS NULL
