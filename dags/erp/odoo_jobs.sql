-- Odoo's open manufacturing orders, a row for each work order. For PostgreSQL.
-- The parameters machine_a and machine_b are the names of the two work centres to plan.
WITH steps AS (
    SELECT p.name AS job_id,
           -- Sequences can tie, and then Odoo goes by id.
           row_number() OVER (PARTITION BY p.id ORDER BY w.sequence, w.id) AS step,
           w.id AS operation_id,
           CASE WHEN c.name = :machine_a THEN 'A'
                WHEN c.name = :machine_b THEN 'B'
                WHEN w.state IN ('done', 'cancel') THEN 'elsewhere'  -- it is not planned anyway
                -- The next three make a bad row. As 'elsewhere', a missing work centre or a
                -- mistyped name would quietly turn machine work into a wait.
                WHEN c.id IS NULL THEN NULL
                WHEN NOT EXISTS (SELECT 1 FROM mrp_workcenter WHERE name = :machine_a)
                    THEN 'no work centre has the name in machine_a'
                WHEN NOT EXISTS (SELECT 1 FROM mrp_workcenter WHERE name = :machine_b)
                    THEN 'no work centre has the name in machine_b'
                ELSE 'elsewhere'
           END AS machine,
           -- Work that has overrun its estimate has 0 minutes left, and gets one slot.
           CASE WHEN w.duration > w.duration_expected THEN 0
                ELSE w.duration_expected - CAST(coalesce(w.duration, 0) AS numeric)
           END AS minutes,
           w.state IN ('done', 'cancel') AS done,
           w.state = 'progress' AS running,
           -- Odoo keeps UTC in columns without a zone, which would be read as the shop's time.
           p.date_deadline AT TIME ZONE 'UTC' AS due,
           p.priority,  -- '1' is urgent
           -- Put here what your planner knows an order by, such as its product or customer.
           string_agg(w.name, ', ') FILTER (WHERE w.state <> 'cancel') OVER (
               PARTITION BY p.id ORDER BY w.sequence, w.id
               ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING
           ) AS label
    FROM mrp_production p
    JOIN mrp_workorder w ON w.production_id = p.id
    LEFT JOIN mrp_workcenter c ON c.id = w.workcenter_id
    WHERE p.state IN ('confirmed', 'progress')
)
SELECT *
FROM steps
-- An order that never comes to either machine is some other line's.
WHERE job_id IN (SELECT job_id FROM steps WHERE machine IS DISTINCT FROM 'elsewhere')
