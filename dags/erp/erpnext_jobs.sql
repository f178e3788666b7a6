-- ERPNext's open work orders, a row for each operation. For MariaDB.
-- The parameters machine_a and machine_b are the names of the two workstations to plan.
WITH cards AS (
    -- The job cards that are not submitted yet say where an operation is, and whether it runs.
    SELECT operation_id,
           NULLIF(workstation, '') AS workstation,
           status = 'Work In Progress' AS running,
           -- Of an operation's several cards, a running one counts, and else one on our machines.
           ROW_NUMBER() OVER (
               PARTITION BY operation_id
               ORDER BY status = 'Work In Progress' DESC,
                        workstation IN (:machine_a, :machine_b) DESC, name
           ) AS place
    FROM `tabJob Card`
    WHERE docstatus = 0 AND status <> 'Cancelled' AND NOT is_corrective_job_card
),
operations AS (
    SELECT s.name, s.parent, s.sequence_id, s.idx, s.time_in_mins,
           COALESCE(c.workstation, NULLIF(s.workstation, '')) AS workstation,
           NULLIF(s.workstation_type, '') AS workstation_type,
           COALESCE(s.completed_qty, 0) + COALESCE(s.process_loss_qty, 0) AS pieces_finished,
           s.status = 'Completed' AS done,
           -- The operation's own 'Work in Progress' only means that a part of it is booked.
           s.status <> 'Completed' AND COALESCE(c.running, 0) AS running
    FROM `tabWork Order Operation` s
    LEFT JOIN cards c ON c.operation_id = s.name AND c.place = 1
),
steps AS (
    SELECT o.name AS job_id,
           -- Sequences can tie, and then the row's place in the order decides.
           ROW_NUMBER() OVER (PARTITION BY o.name ORDER BY s.sequence_id, s.idx) AS step,
           s.name AS operation_id,
           -- NULL, or any text but A, B and elsewhere, makes a bad row. As 'elsewhere', a
           -- mistake would quietly turn machine work into a wait.
           CASE WHEN s.workstation = :machine_a THEN 'A'
                WHEN s.workstation = :machine_b THEN 'B'
                WHEN s.done THEN 'elsewhere'  -- it is not planned anyway
                WHEN s.workstation IS NULL AND s.workstation_type IS NULL THEN NULL
                WHEN NOT EXISTS (SELECT 1 FROM `tabWorkstation` WHERE name = :machine_a)
                    THEN 'no workstation has the name in machine_a'
                WHEN NOT EXISTS (SELECT 1 FROM `tabWorkstation` WHERE name = :machine_b)
                    THEN 'no workstation has the name in machine_b'
                WHEN s.workstation IS NULL AND s.workstation_type IN (
                    SELECT workstation_type FROM `tabWorkstation`
                    WHERE name IN (:machine_a, :machine_b)
                ) THEN 'only a workstation type: choose the workstation on its job card'
                ELSE 'elsewhere'
           END AS machine,
           -- The share of the time that belongs to the pieces neither made nor scrapped.
           s.time_in_mins * GREATEST(o.qty - s.pieces_finished, 0) / o.qty AS minutes,
           s.done,
           s.running,
           o.expected_delivery_date AS due,  -- a date, so the end of that day
           -- Put here what your planner knows an order by, such as its item or customer.
           (SELECT GROUP_CONCAT(n.operation ORDER BY n.sequence_id, n.idx SEPARATOR ', ')
            FROM `tabWork Order Operation` n WHERE n.parent = o.name) AS label
    FROM `tabWork Order` o
    JOIN operations s ON s.parent = o.name
    -- The closed statuses are listed, because new versions add open ones.
    WHERE o.docstatus = 1 AND o.status NOT IN ('Completed', 'Stopped', 'Closed', 'Cancelled')
)
SELECT *
FROM steps
-- An order that never comes to either machine is some other line's.
WHERE job_id IN (SELECT job_id FROM steps WHERE machine IS NULL OR machine <> 'elsewhere')
