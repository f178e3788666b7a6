-- When the two work centres stand still. Takes the parameters of odoo_jobs.sql.
-- A leave for the whole company is no downtime but a closed day: see OdooCalendarOperator.
WITH settings AS (
    -- Odoo does not know when a blocked work centre will run again. Assume this long from now.
    SELECT interval '24 hours' AS repair_time
),
machines AS (
    -- A name that several work centres have matches none here; odoo_jobs.sql refuses it.
    SELECT m.letter, coalesce(
               (SELECT array_agg(id) FROM mrp_workcenter WHERE active AND name = m.given),
               (SELECT array_agg(id) FROM mrp_workcenter WHERE active AND CAST(id AS text) = m.given)
           ) AS ids
    FROM (VALUES ('A', CAST(:machine_a AS text)), ('B', CAST(:machine_b AS text))) m (letter, given)
),
centres AS (
    SELECT m.letter, c.id, c.resource_id, c.working_state
    FROM machines m JOIN mrp_workcenter c ON m.ids = ARRAY[c.id]
)
SELECT c.letter AS machine,
       l.date_from AT TIME ZONE 'UTC' AS "start",
       l.date_to AT TIME ZONE 'UTC' AS "end"
FROM centres c
JOIN resource_calendar_leaves l ON l.resource_id = c.resource_id
-- The other rows are Odoo's own bookings, for the very work that is being planned.
-- After version 19, time_type is called count_as.
WHERE to_jsonb(l) ->> 'time_type' = 'leave' OR to_jsonb(l) ->> 'count_as' = 'absence'
UNION ALL
SELECT c.letter,
       min(t.date_start) AT TIME ZONE 'UTC',
       greatest(now(), min(t.date_start) AT TIME ZONE 'UTC') + settings.repair_time
FROM centres c
JOIN mrp_workcenter_productivity t ON t.workcenter_id = c.id AND t.date_end IS NULL
CROSS JOIN settings
WHERE c.working_state = 'blocked'
GROUP BY c.letter, settings.repair_time
