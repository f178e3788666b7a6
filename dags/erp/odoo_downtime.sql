-- When the planned work centres stand still. Takes the parameters of odoo_jobs.sql, which also
-- reports any mistake in them.
-- A leave for the whole company is no downtime but a closed day: see OdooCalendarOperator.
--
-- j2 optional parameters: work_centres, machine_a, machine_b
WITH settings AS (
    -- Odoo does not know when a blocked work centre will run again. Assume this long from now.
    SELECT interval '24 hours' AS repair_time
),
machines AS (
    SELECT *
    FROM jsonb_to_recordset(CAST(:work_centres AS jsonb)) AS given (id integer, machine text)
    UNION ALL
    (SELECT DISTINCT ON (m.letter) c.id, m.letter
     FROM unnest(ARRAY['A', 'B'], ARRAY[CAST(:machine_a AS text), CAST(:machine_b AS text)])
         m (letter, given)
     JOIN mrp_workcenter c ON c.active AND m.given IN (c.name, CAST(c.id AS text))
     ORDER BY m.letter, c.name <> m.given)
    UNION ALL
    SELECT id, name FROM mrp_workcenter
    WHERE active AND :work_centres IS NULL AND :machine_a IS NULL AND :machine_b IS NULL
)
SELECT m.machine,
       l.date_from AT TIME ZONE 'UTC' AS "start",
       l.date_to AT TIME ZONE 'UTC' AS "end"
FROM machines m
JOIN mrp_workcenter c USING (id)
JOIN resource_calendar_leaves l ON l.resource_id = c.resource_id
-- The other rows are Odoo's own bookings, for the very work that is being planned.
-- From version 20, time_type is called count_as.
WHERE to_jsonb(l) ->> 'time_type' = 'leave' OR to_jsonb(l) ->> 'count_as' = 'absence'
UNION ALL
SELECT m.machine,
       min(t.date_start) AT TIME ZONE 'UTC',
       greatest(now(), min(t.date_start) AT TIME ZONE 'UTC') + settings.repair_time
FROM machines m
JOIN mrp_workcenter c USING (id)
JOIN mrp_workcenter_productivity t ON t.workcenter_id = c.id AND t.date_end IS NULL
CROSS JOIN settings
WHERE c.working_state = 'blocked'
GROUP BY m.machine, settings.repair_time
