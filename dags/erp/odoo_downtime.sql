-- When the two work centres stand still. Takes the parameters of odoo_jobs.sql.
SELECT CASE WHEN c.name = :machine_a THEN 'A' ELSE 'B' END AS machine,
       l.date_from AT TIME ZONE 'UTC' AS "start",
       l.date_to AT TIME ZONE 'UTC' AS "end"
FROM resource_calendar_leaves l
JOIN mrp_workcenter c ON c.resource_id = l.resource_id
WHERE c.name IN (:machine_a, :machine_b)
  -- The other rows are Odoo's own bookings, for the very work that is being planned.
  AND l.time_type = 'leave'
