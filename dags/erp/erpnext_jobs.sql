-- ERPNext's open work orders, a row for each operation. For MariaDB.
-- The parameters machine_a and machine_b are the names of the two workstations to plan.
WITH steps AS (
    SELECT o.name AS job_id,
           -- Sequences can tie, and then the row's place in the order decides.
           ROW_NUMBER() OVER (PARTITION BY o.name ORDER BY s.sequence_id, s.idx) AS step,
           s.name AS operation_id,
           CASE WHEN s.workstation = :machine_a THEN 'A'
                WHEN s.workstation = :machine_b THEN 'B'
                WHEN s.status = 'Completed' THEN 'elsewhere'  -- it is not planned anyway
                -- The next three make a bad row. As 'elsewhere', a missing workstation or a
                -- mistyped name would quietly turn machine work into a wait.
                WHEN COALESCE(s.workstation, '') = '' THEN NULL
                WHEN NOT EXISTS (SELECT 1 FROM `tabWork Order Operation` WHERE workstation = :machine_a)
                    THEN 'no operation has the workstation in machine_a'
                WHEN NOT EXISTS (SELECT 1 FROM `tabWork Order Operation` WHERE workstation = :machine_b)
                    THEN 'no operation has the workstation in machine_b'
                ELSE 'elsewhere'
           END AS machine,
           -- The share of the time that belongs to the pieces still to make.
           s.time_in_mins * GREATEST(o.qty - COALESCE(s.completed_qty, 0), 0) / o.qty AS minutes,
           s.status = 'Completed' AS done,
           s.status = 'Work in Progress' AS running,
           o.expected_delivery_date AS due,  -- a date, so the end of that day
           -- Put here what your planner knows an order by, such as its item or customer.
           (SELECT GROUP_CONCAT(n.operation ORDER BY n.sequence_id, n.idx SEPARATOR ', ')
            FROM `tabWork Order Operation` n WHERE n.parent = o.name) AS label
    FROM `tabWork Order` o
    JOIN `tabWork Order Operation` s ON s.parent = o.name
    WHERE o.docstatus = 1 AND o.status IN ('Not Started', 'In Process')
)
SELECT *
FROM steps
-- An order that never comes to either machine is some other line's.
WHERE job_id IN (SELECT job_id FROM steps WHERE machine IS NULL OR machine <> 'elsewhere')
