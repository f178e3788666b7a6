-- When the two workstations stand still. Takes the parameters of erpnext_jobs.sql.
-- The times have no zone, so the shop's timezone must be the one that ERPNext is set to.
SELECT CASE WHEN workstation = :machine_a THEN 'A' ELSE 'B' END AS machine,
       from_time AS `start`,
       to_time AS `end`
FROM `tabDowntime Entry`
WHERE workstation IN (:machine_a, :machine_b)
