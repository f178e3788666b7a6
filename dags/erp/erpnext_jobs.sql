-- ERPNext's open work orders, a row for each operation or job card. For MariaDB.
--
-- To change something, look at the last SELECT, which has a line for each column. Before it are
-- four parts: machines, pieces, jobs and material.
--
-- Which workstations are planned:
--   workstations          these names, with commas between them
--   machine_a, machine_b  or these two, as A and B
--   neither               all of them
-- erpnext_shop.sql prints a shop file with the same machines and groups.
-- With erpnext_url, such as https://erp.example.com, the plan links to each order.
--
-- airflow-j2 reads the next two lines.
-- j2 optional parameters: workstations, machine_a, machine_b, erpnext_url
-- j2 columns: after, step_ready, note
WITH given AS (
    SELECT :machine_a IS NOT NULL OR :machine_b IS NOT NULL AS two_machines,
           :machine_a IS NULL AND :machine_b IS NULL AND :workstations IS NULL AS everything
),

-- 1. MACHINES: where each operation is planned ----------------------------------------------------

stations AS (
    -- In the shop file, a workstation with a capacity above 1 is a group of that many machines.
    SELECT w.name, NULLIF(w.workstation_type, '') AS type, w.production_capacity > 1 AS is_group,
           CASE WHEN w.name = :machine_a THEN 'A'
                WHEN w.name = :machine_b THEN 'B'
                WHEN given.everything
                  OR FIND_IN_SET(REPLACE(w.name, ',', ''), REPLACE(:workstations, ', ', ','))
                THEN REPLACE(w.name, ',', '')
           END AS machine
    FROM `tabWorkstation` w, given
),
types AS (
    SELECT type, COUNT(machine) < COUNT(*) AS has_others,
           CASE WHEN COUNT(machine) = 0 THEN NULL
                WHEN COUNT(machine) = 1 AND (SELECT two_machines FROM given) THEN MIN(machine)
                WHEN type IN (SELECT name FROM `tabWorkstation`)
                THEN CONCAT('Any ', REPLACE(type, ',', ''))
                ELSE REPLACE(type, ',', '')
           END AS machine
    FROM stations
    GROUP BY type
),
-- NULL, or a text that is no machine, makes a bad row. As 'elsewhere', a mistake in the parameters
-- would quietly turn machine work into a wait.
parameters AS (
    SELECT CASE
               WHEN two_machines AND NOT EXISTS (SELECT 1 FROM stations WHERE name = :machine_a)
               THEN 'no workstation has the name in machine_a'
               WHEN two_machines AND NOT EXISTS (SELECT 1 FROM stations WHERE name = :machine_b)
               THEN 'no workstation has the name in machine_b'
               WHEN (SELECT COUNT(machine) FROM stations)
                    <> 1 + LENGTH(:workstations) - LENGTH(REPLACE(:workstations, ',', ''))
               THEN 'a name in workstations is unknown or repeated'
           END AS mistake
    FROM given
),
open_orders AS (
    -- The closed statuses are listed, because new versions add open ones.
    SELECT * FROM `tabWork Order`
    WHERE docstatus < 2 AND status NOT IN ('Completed', 'Stopped', 'Closed', 'Cancelled')
),
cards AS (  -- a submitted job card is counted in its operation already
    -- DISTINCT makes MariaDB index these rows: the table has no index on operation_id.
    SELECT DISTINCT c.name, c.operation_id, NULLIF(c.workstation, '') AS workstation,
           c.for_quantity, c.total_completed_qty,
           -- The status is 'Work In Progress' from the first time log on, also during a pause.
           -- The same table lists a card's employees, in rows without times.
           (SELECT MIN(t.from_time) FROM `tabJob Card Time Log` t
            WHERE t.parent = c.name AND t.to_time IS NULL) AS running_since
    FROM `tabJob Card` c
    WHERE c.docstatus = 0 AND c.status <> 'Cancelled' AND NOT c.is_corrective_job_card
),
planned_orders AS (  -- an order that never comes to a machine is some other line's
    SELECT DISTINCT o.name, o.qty
    FROM open_orders o
    JOIN `tabWork Order Operation` s ON s.parent = o.name
    WHERE o.docstatus = 1 AND (
        (SELECT everything OR mistake IS NOT NULL FROM given, parameters)
        OR s.workstation IN (SELECT name FROM stations WHERE machine IS NOT NULL)
        OR COALESCE(s.workstation, '') = '' AND (
            COALESCE(s.workstation_type, '') = ''
            OR s.workstation_type IN (SELECT type FROM stations WHERE machine IS NOT NULL))
        OR s.name IN (SELECT c.operation_id FROM cards c JOIN stations w ON w.name = c.workstation
                      WHERE w.machine IS NOT NULL)
    )
),

-- 2. PIECES: what is left of each operation, card by card -----------------------------------------

operations AS (
    -- Each bill of materials numbers its sequence_id from 1, so only idx has the order.
    SELECT s.name, s.parent AS order_id, s.idx, s.status = 'Completed' AS completed,
           o.qty, s.time_in_mins / o.qty AS minutes_per_piece,
           NULLIF(s.workstation, '') AS workstation, NULLIF(s.workstation_type, '') AS type,
           -- Older versions lack this column. The name then means the 0 in `missing`, which is
           -- why `s` lists its columns.
           (SELECT is_subcontracted FROM `tabWork Order Operation` x WHERE x.name = s.name)
               AS subcontracted,
           s.completed_qty + s.process_loss_qty AS finished,
           -- The most pieces that this operation can pass on. Its loss may repeat earlier ones.
           CASE WHEN s.process_loss_qty = 0 THEN o.qty
                WHEN s.completed_qty + SUM(s.process_loss_qty)
                         OVER (PARTITION BY s.parent ORDER BY s.idx) >= o.qty THEN s.completed_qty
                ELSE o.qty - s.process_loss_qty
           END AS passed_on
    FROM planned_orders o
    JOIN (SELECT name, parent, idx, status, time_in_mins, workstation, workstation_type,
                 completed_qty, process_loss_qty
          FROM `tabWork Order Operation`) s ON s.parent = o.name
    CROSS JOIN (SELECT 0 AS is_subcontracted) missing
),
batches AS (  -- each open job card, and a row for the pieces that no card has
    SELECT s.name AS operation_id, s.order_id, s.idx, s.minutes_per_piece, s.subcontracted, s.type,
           c.name AS card, c.running_since, COALESCE(c.workstation, s.workstation) AS workstation,
           IF(c.for_quantity > 0, GREATEST(c.for_quantity - c.total_completed_qty, 0), s.qty)
               AS wanted,
           IF(s.completed, 0, GREATEST(
               COALESCE(MIN(s.passed_on) OVER (
                   PARTITION BY s.order_id ORDER BY s.idx
                   RANGE BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
               ), s.qty)
               - s.finished - COALESCE(SUM(c.total_completed_qty) OVER (PARTITION BY s.name), 0), 0
           )) AS pieces_left
    FROM operations s
    CROSS JOIN (SELECT TRUE AS has_card UNION ALL SELECT FALSE) kind
    LEFT JOIN cards c ON c.operation_id = s.name AND kind.has_card
    WHERE c.name IS NOT NULL OR NOT kind.has_card
),
shares AS (  -- the cards share the pieces that are left, running ones first
    SELECT b.*, b.pieces_left = 0 AS done,
           LEAST(b.wanted, b.pieces_left + b.wanted - SUM(b.wanted) OVER (
               PARTITION BY b.operation_id ORDER BY b.card IS NULL, b.running_since IS NULL, b.card
           )) AS pieces
    FROM batches b
),
steps AS (
    SELECT s.operation_id, s.order_id, s.idx, s.card, s.done,
           IF(s.done, 0, ROUND(s.pieces * s.minutes_per_piece, 2)) AS minutes,
           s.running_since IS NOT NULL AS running,
           CASE WHEN s.done THEN COALESCE(w.machine, 'elsewhere')
                WHEN parameters.mistake IS NOT NULL THEN parameters.mistake
                WHEN s.subcontracted THEN 'elsewhere'
                WHEN COALESCE(s.workstation, s.type) IS NOT NULL
                THEN COALESCE(w.machine, t.machine, 'elsewhere')
           END AS machine,
           -- Cards in one queue follow each other. Those in different queues may overlap.
           CASE WHEN s.subcontracted THEN ''
                WHEN (w.is_group OR s.workstation IS NULL) AND NOT given.two_machines
                THEN COALESCE(s.card, 'no card')
                ELSE COALESCE(s.workstation, s.type, '')
           END AS queue,
           CASE WHEN s.done OR s.subcontracted THEN NULL
                WHEN s.running_since < NOW() - INTERVAL 1 DAY
                THEN 'A time log has been open for over a day. The job card is planned as running.'
                WHEN given.two_machines AND w.machine IS NOT NULL AND w.is_group
                THEN 'The workstation can do several jobs at once, but is planned as one machine.'
                WHEN t.machine IS NOT NULL AND t.has_others
                THEN 'No workstation is chosen, and only some of its type are planned.'
                WHEN given.everything AND COALESCE(w.machine, t.machine) IS NULL
                THEN 'No workstation has this name or type, so the step is planned without a queue.'
           END AS note
    FROM shares s
    CROSS JOIN given
    CROSS JOIN parameters
    LEFT JOIN stations w ON w.name = s.workstation
    LEFT JOIN types t ON t.type = s.type AND s.workstation IS NULL
    WHERE s.pieces > 0 OR s.done AND s.card IS NULL
),

-- 3. JOBS: an order is one job, unless an operation is split over several queues ------------------

-- A job's steps cannot overlap. So each further queue of a split operation is a job of its own, and
-- so is the work before it, which they all wait for. The last job has the order's name.
queues AS (
    SELECT s.*,
           s.queue <> FIRST_VALUE(s.queue) OVER in_operation AS on_the_side,
           ROW_NUMBER() OVER in_operation AS position
    FROM steps s
    WINDOW in_operation AS (
        PARTITION BY s.operation_id
        ORDER BY s.running DESC, s.machine = 'elsewhere', s.card IS NULL, s.card
    )
),
jobs AS (
    SELECT q.*,
           CONCAT(q.order_id, CASE
               WHEN q.done THEN ''
               WHEN q.on_the_side THEN CONCAT(' (operation ', q.idx, ', ', q.queue, ')')
               ELSE COALESCE(CONCAT(
                   ' (before operation ',
                   MIN(IF(q.on_the_side, q.idx, NULL)) OVER (  -- the next split operation
                       PARTITION BY q.order_id ORDER BY q.idx DESC
                       RANGE BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
                   ), ')'), '')
           END) AS job_id,
           COALESCE(MAX(IF(q.done, NULL, q.idx)) OVER (
               PARTITION BY q.order_id ORDER BY q.idx
               RANGE BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
           ), -1) AS previous_idx,
           -- If the last operation is split, a step without time waits for all of its queues.
           q.position = 1 AND MAX(q.on_the_side) OVER (PARTITION BY q.operation_id)
               AND q.idx = MAX(IF(q.done, NULL, q.idx)) OVER (PARTITION BY q.order_id) AS needs_end
    FROM queues q
),

-- 4. MATERIAL: the orders and the dates that an operation waits for -------------------------------

components AS (  -- those that an order has yet to get
    SELECT i.name, i.parent AS order_id, i.item_code,
           o.production_plan, o.sales_order, o.planned_start_date,
           i.required_qty - GREATEST(i.transferred_qty, i.consumed_qty) AS quantity,
           COALESCE((SELECT MIN(s.idx) FROM `tabWork Order Operation` s
                     WHERE s.parent = i.parent AND s.operation = i.operation), 0) AS idx
    FROM `tabWork Order Item` i
    JOIN open_orders o ON o.name = i.parent AND o.docstatus = 1
    WHERE i.required_qty > GREATEST(i.transferred_qty, i.consumed_qty)
),
-- ERPNext does not link an order to those of its parts. Take the ones that make the component for
-- the same production plan or, without one, for the same sales order.
makers AS (  -- DISTINCT as in `cards`
    SELECT DISTINCT name, production_item, planned_end_date, sales_order,
           COALESCE(NULLIF(production_plan, ''), NULLIF(sales_order, '')) AS source
    FROM open_orders
),
children AS (
    SELECT c.name AS component, c.order_id, c.idx, c.item_code, child.name, child.planned_end_date,
           child.name IN (SELECT name FROM planned_orders) AS planned,
           COUNT(*) OVER (PARTITION BY c.name) > 1 AS several
    FROM components c
    JOIN makers child
        ON child.source = COALESCE(NULLIF(c.production_plan, ''), c.sales_order)
       AND child.production_item = c.item_code AND child.name <> c.order_id
       AND COALESCE(NULLIF(child.sales_order, '') = NULLIF(c.sales_order, ''), TRUE)
),
shortages AS (  -- the stock goes to the orders that start first
    SELECT c.order_id, c.idx, c.item_code, purchase.date
    FROM (
        SELECT *, SUM(quantity) OVER (PARTITION BY item_code ORDER BY planned_start_date, name)
                      AS needed
        FROM components WHERE name NOT IN (SELECT component FROM children)
    ) c
    LEFT JOIN (
        SELECT item_code, SUM(actual_qty) AS quantity FROM `tabBin`
        WHERE warehouse NOT IN (
            SELECT wip_warehouse FROM open_orders WHERE wip_warehouse <> '' AND NOT skip_transfer
        )
        GROUP BY item_code
    ) stock USING (item_code)
    LEFT JOIN (
        SELECT i.item_code, MIN(i.schedule_date) AS date
        FROM `tabPurchase Order Item` i JOIN `tabPurchase Order` p ON p.name = i.parent
        WHERE p.docstatus = 1 AND p.status NOT IN ('Closed', 'On Hold') AND i.received_qty < i.qty
        GROUP BY i.item_code
    ) purchase USING (item_code)
    WHERE c.needed > COALESCE(stock.quantity, 0)
),
waits AS (  -- each holds up the order's first open operation from idx on
    SELECT order_id, idx + 1 AS idx, job_id, NULL AS date, NULL AS note
    FROM jobs WHERE job_id <> order_id
    UNION ALL
    SELECT order_id, idx, IF(planned, name, NULL), IF(planned, NULL, planned_end_date),
           CASE WHEN NOT planned THEN CONCAT(
                    item_code, ' comes from ', name, ', which is not in this plan. ',
                    'The step waits for its planned end, if it has one.')
                WHEN several
                THEN CONCAT('Several orders make ', item_code, '. The step waits for all.')
           END
    FROM children
    UNION ALL
    SELECT order_id, idx, NULL, date,
           CONCAT(item_code, ' is short. ', IF(date >= CURRENT_DATE,
               'The step waits for the next purchase that is due.',
               'No purchase is due after today, so the step is planned as if it were here.'))
    FROM shortages
),
job_rows AS (
    SELECT j.job_id, j.order_id, j.idx + is_end AS idx, j.position,
           IF(is_end, NULL, j.operation_id) AS operation_id,
           IF(is_end, 'elsewhere', j.machine) AS machine,
           IF(is_end, 0, j.minutes) AS minutes,
           j.done, j.running AND NOT is_end AS running,
           CONCAT('[', GROUP_CONCAT(DISTINCT JSON_QUOTE(w.job_id)), ']') AS `after`,
           MAX(w.date) AS step_ready,
           NULLIF(CONCAT_WS(' ', IF(is_end, NULL, j.note),
                            GROUP_CONCAT(DISTINCT w.note SEPARATOR ' ')), '') AS note
    FROM jobs j
    JOIN (SELECT FALSE AS is_end UNION ALL SELECT TRUE) kind ON NOT is_end OR j.needs_end
    LEFT JOIN waits w
        ON w.order_id = j.order_id AND NOT j.done AND NOT w.job_id <=> j.job_id
       AND w.idx > IF(is_end, j.idx, j.previous_idx) AND w.idx <= j.idx + is_end
    GROUP BY j.operation_id, j.position, is_end
),
parts AS (  -- a part has no due date or customer of its own, while its assembly is in the plan
    SELECT DISTINCT name FROM children WHERE order_id IN (SELECT name FROM planned_orders)
)

-- THE COLUMNS -------------------------------------------------------------------------------------

SELECT r.job_id,
       ROW_NUMBER() OVER (PARTITION BY r.job_id ORDER BY r.idx, r.position) AS step,
       r.operation_id,
       r.machine,
       r.minutes,
       r.done,
       r.running,
       -- A date, so the end of that day. The order's own stays behind when a sale's date moves.
       IF(r.job_id = o.name AND parts.name IS NULL,
          COALESCE(sold.delivery_date, o.expected_delivery_date), NULL) AS due,
       r.step_ready,
       r.`after`,
       CONCAT_WS(': ', o.item_name, (
           SELECT GROUP_CONCAT(s.operation ORDER BY s.idx SEPARATOR ', ')
           FROM `tabWork Order Operation` s WHERE s.parent = o.name
       )) AS label,
       o.production_item AS family,  -- what the shop's setups go by
       IF(r.job_id = o.name AND parts.name IS NULL, sale.customer_name, NULL) AS customer,
       IF(r.job_id = o.name, o.qty, NULL) AS quantity,
       CONCAT(TRIM(TRAILING '/' FROM :erpnext_url), '/app/work-order/',
              REPLACE(REPLACE(REPLACE(o.name, ' ', '%20'), '/', '%2F'), '#', '%23')) AS url,
       r.note
FROM job_rows r
JOIN `tabWork Order` o ON o.name = r.order_id
LEFT JOIN parts ON parts.name = o.name
LEFT JOIN `tabSales Order` sale ON sale.name = o.sales_order
LEFT JOIN `tabSales Order Item` sold ON sold.name = o.sales_order_item
