-- Odoo's open manufacturing orders, a row for each work order. For Odoo 16 to 20 on PostgreSQL.
--
-- To change something, look at `settings` below, and at the last SELECT, which has a line for each
-- column. Between them are five parts: machines, steps, due dates, material and minutes.
--
-- Which work centres are planned:
--   work_centres          those that OdooCalendarOperator returned, with their groups
--   machine_a, machine_b  or these two, each by name or by id
--   neither               all active ones, each under its own name
-- With odoo_url, such as https://odoo.example.com, the plan links to each order.
--
-- airflow-j2 reads the next two lines.
-- j2 optional parameters: work_centres, machine_a, machine_b, odoo_url
-- j2 columns: after, step_ready, note
--
-- Odoo keeps UTC in columns without a zone. A column that only some versions have is read through
-- to_jsonb, which gives NULL in the others.
-- MATERIALIZED keeps the planner's rough estimates for one part out of the next. In psql, run
-- SET jit = off first.
WITH RECURSIVE settings AS (
    SELECT 'en_US' AS language,  -- of the product's name
           -- Is an order without a deadline due on the day on which Odoo has it end? With NULL,
           -- only if it is starred, or if no order has a deadline. Or write true or false.
           CAST(NULL AS boolean) AS due_as_scheduled,
           -- A longer timer may have been forgotten, so only its working hours count.
           interval '2 hours' AS longest_open_timer,
           interval '12 hours' AS longest_closed_timer
),
odoo AS (
    SELECT now() AT TIME ZONE 'UTC' AS now,
           bool_or(attname = 'sequence' AND attrelid = 'mrp_workorder'::regclass) AS from_18,
           bool_or(attname = 'production_group_id') AS from_19
    FROM pg_attribute
    WHERE attrelid IN ('mrp_workorder'::regclass, 'mrp_production'::regclass)
),
companies AS (  -- in 20, the time zone has moved from the calendar to the company
    SELECT c.id, coalesce(to_jsonb(k) ->> 'tz', to_jsonb(c) ->> 'tz') AS tz
    FROM res_company c LEFT JOIN resource_calendar k ON k.id = c.resource_calendar_id
),

-- 1. MACHINES: where each work order is planned ---------------------------------------------------

two_machines AS (
    -- A name comes before an id, in case a work centre is called "3".
    SELECT m.letter, 'machine_' || lower(m.letter) AS parameter,
           coalesce(array_agg(c.id ORDER BY c.id) FILTER (WHERE c.name = m.given),
                    array_agg(c.id) FILTER (WHERE CAST(c.id AS text) = m.given)) AS ids
    FROM (VALUES ('A', CAST(:machine_a AS text)), ('B', CAST(:machine_b AS text))) m (letter, given)
    LEFT JOIN mrp_workcenter c ON c.active
    WHERE :machine_a IS NOT NULL OR :machine_b IS NOT NULL
    GROUP BY m.letter
),
machines AS (
    SELECT *
    FROM jsonb_to_recordset(CAST(:work_centres AS jsonb))
        AS given (id integer, machine text, "group" text, members integer[])
    UNION ALL
    SELECT unnest(ids), letter, NULL, NULL FROM two_machines
    UNION ALL
    SELECT id, name, NULL, NULL FROM mrp_workcenter
    WHERE active AND :work_centres IS NULL AND NOT EXISTS (SELECT FROM two_machines)
),
-- NULL, or a text that is no machine, makes a bad row. As 'elsewhere', a mistake in the parameters
-- would quietly turn machine work into a wait.
mistakes AS (
    SELECT 'several work centres have the name in ' || parameter || ': give the id, '
           || array_to_string(ids, ' or ') AS mistake
    FROM two_machines WHERE cardinality(ids) > 1
    UNION ALL
    SELECT 'no active work centre has the name or id in ' || parameter
    FROM two_machines WHERE ids IS NULL
    UNION ALL
    SELECT 'give either work_centres, or machine_a and machine_b'
    FROM two_machines WHERE :work_centres IS NOT NULL
    UNION ALL
    SELECT 'several work centres are called ' || machine || ': rename one, or choose by id'
    FROM machines WHERE NOT EXISTS (SELECT FROM two_machines) GROUP BY machine HAVING count(*) > 1
),
centres AS (
    SELECT c.id, c.name, c.time_start, c.time_stop, c.resource_calendar_id, c.company_id,
           CAST(to_jsonb(c) ->> 'default_capacity' AS numeric) AS default_capacity,  -- up to 18
           m.machine, m."group", m.members,
           NOT c.active AND (c.name, c.company_id) IN (
               SELECT name, company_id FROM mrp_workcenter JOIN machines USING (id)
           ) AS replaced,
           NOT c.active AND NOT EXISTS (SELECT FROM two_machines) AND c.company_id IN (
               SELECT company_id FROM mrp_workcenter JOIN machines USING (id)
           ) AS archived
    FROM mrp_workcenter c
    LEFT JOIN LATERAL (SELECT * FROM machines WHERE id = c.id ORDER BY machine LIMIT 1) m ON true
),
all_work_orders AS (
    SELECT w.id, w.production_id AS order_id, w.workcenter_id, w.operation_id, w.leave_id,
           w.duration_expected, w.duration,
           coalesce(w.qty_produced, 0) AS pieces_made,
           coalesce(w.qty_reported_from_previous_wo, 0) AS pieces_before_backorder,
           CAST(to_jsonb(w) ->> 'sequence' AS integer) AS sequence,  -- from 18
           w.state IN ('done', 'cancel') AS done,
           -- The state stays 'progress' during a pause, so only an open timer means running.
           w.state NOT IN ('done', 'cancel') AND w.id IN (
               SELECT workorder_id FROM mrp_workcenter_productivity
               WHERE date_end IS NULL AND workorder_id IS NOT NULL
           ) AS running,
           c.archived,
           CASE WHEN w.state IN ('done', 'cancel') THEN coalesce(c.machine, 'elsewhere')
                WHEN EXISTS (SELECT FROM mistakes) THEN (SELECT min(mistake) FROM mistakes)
                WHEN c.id IS NULL THEN NULL
                WHEN c.replaced
                THEN 'an archived work centre: move the work order to the active one'
                WHEN c.machine IS NULL THEN 'elsewhere'
                WHEN w.state = 'progress' THEN c.machine
                -- Work that was moved to an alternative may return to its operation's work centre.
                WHEN c.id = ANY (usual.members) AND usual."group" IS NOT NULL THEN usual."group"
                ELSE coalesce(c."group", c.machine)
           END AS machine
    FROM mrp_workorder w
    JOIN mrp_production p ON p.id = w.production_id AND p.state IN ('confirmed', 'progress')
    LEFT JOIN centres c ON c.id = w.workcenter_id
    LEFT JOIN mrp_routing_workcenter operation ON operation.id = w.operation_id
    LEFT JOIN centres usual ON usual.id = operation.workcenter_id
),

-- 2. STEPS: the orders to plan, and the sequence of their work orders -----------------------------

-- An order that never comes to a machine is some other line's.
work_orders AS (
    SELECT * FROM (
        SELECT *, bool_or(machine IS DISTINCT FROM 'elsewhere' OR archived AND NOT done)
                      OVER (PARTITION BY order_id) AS planned
        FROM all_work_orders
    ) w
    WHERE planned
),
orders AS (
    SELECT p.id, p.name, p.priority, p.company_id, p.date_deadline, p.reservation_state,
           p.product_id, p.product_uom_id, p.product_qty, p.qty_producing, p.bom_id,
           -- In 16, date_start and date_finished are the actual times.
           coalesce(in_16.date_planned_start, p.date_start) AS scheduled_start,
           coalesce(in_16.date_planned_finished, p.date_finished) AS scheduled_end,
           v.default_code AS product_code,
           coalesce(t.name ->> (SELECT language FROM settings), t.name ->> 'en_US') AS product_name,
           kind.reservation_method IN ('manual', 'by_date') AS reserves_later
    FROM mrp_production p
    CROSS JOIN jsonb_to_record(to_jsonb(p))
        AS in_16 (date_planned_start timestamp, date_planned_finished timestamp)
    LEFT JOIN product_product v ON v.id = p.product_id
    LEFT JOIN product_template t ON t.id = v.product_tmpl_id
    LEFT JOIN stock_picking_type kind ON kind.id = p.picking_type_id
    WHERE p.id IN (SELECT order_id FROM work_orders)
),
predecessors AS (  -- direct and indirect
    SELECT d.workorder_id, d.blocked_by_id
    FROM mrp_workorder_dependencies_rel d JOIN work_orders w ON w.id = d.workorder_id
    UNION
    SELECT p.workorder_id, d.blocked_by_id
    FROM predecessors p JOIN mrp_workorder_dependencies_rel d ON d.workorder_id = p.blocked_by_id
),
blocked AS MATERIALIZED (
    SELECT p.workorder_id, count(*) AS predecessors,
           bool_or(w.state NOT IN ('done', 'cancel')) AS waits
    FROM predecessors p JOIN mrp_workorder w ON w.id = p.blocked_by_id
    GROUP BY p.workorder_id
),
steps AS (
    -- A work order has more predecessors than any of its predecessors, so their number gives a
    -- topological order. Of parallel work orders, a running one goes first.
    SELECT w.*, row_number() OVER (
               PARTITION BY w.order_id
               ORDER BY CASE WHEN b.waits THEN 2 WHEN w.done THEN 0 WHEN w.running THEN 1
                             ELSE 2 END,
                        coalesce(b.predecessors, 0), w.sequence, w.id
           ) AS step
    FROM work_orders w LEFT JOIN blocked b ON b.workorder_id = w.id
),
next_steps AS (  -- each order's first open step that is not running, if it has one
    SELECT DISTINCT ON (order_id) order_id, id
    FROM steps WHERE NOT done ORDER BY order_id, running, step
),

-- 3. DUE DATES: what the customer was promised ----------------------------------------------------

-- The order's own deadline stays behind when a sale's date moves, so follow its product from move
-- to move: to a delivery, into stock, or into another order.
downstream AS (
    SELECT o.id AS order_id, m.id AS move_id, m.date_deadline, m.partner_id,
           m.raw_material_production_id AS parent_id
    FROM orders o
    JOIN stock_move m ON m.production_id = o.id AND m.byproduct_id IS NULL AND m.state <> 'cancel'
    UNION
    SELECT d.order_id, m.id, coalesce(m.date_deadline, d.date_deadline), m.partner_id,
           m.raw_material_production_id
    FROM downstream d
    JOIN stock_move_move_rel link ON link.move_orig_id = d.move_id
    JOIN stock_move m ON m.id = link.move_dest_id AND m.state NOT IN ('done', 'cancel')
),
-- Odoo resets a delivery to the order's old deadline when work begins, so the sale has the last
-- word. These tables exist only with the Sales app, hence the query in a string.
sales AS (
    SELECT sale.*
    FROM XMLTABLE('/table/row' PASSING (
        SELECT query_to_xml(
            'SELECT m.id AS move_id, s.commitment_date, s.partner_id
             FROM stock_move m
             JOIN sale_order_line line ON line.id = m.sale_line_id
             JOIN sale_order s ON s.id = line.order_id
             WHERE m.state NOT IN (''done'', ''cancel'') AND s.state <> ''cancel''',
            false, false, '')
        FROM pg_attribute WHERE attrelid = 'stock_move'::regclass AND attname = 'sale_line_id'
    ) COLUMNS move_id integer, commitment_date timestamp, partner_id integer) sale
),
destinations AS (
    -- A part has no date of its own, unless the order that needs it is outside the plan.
    SELECT d.order_id, partner.name AS customer,
           parent.id IS NOT NULL AS is_part,
           CASE WHEN parent.id IS NULL THEN coalesce(sale.commitment_date, d.date_deadline)
           END AS due
    FROM downstream d
    LEFT JOIN orders parent ON parent.id = d.parent_id
    LEFT JOIN sales sale ON sale.move_id = d.move_id
    LEFT JOIN res_partner contact
        ON contact.id = coalesce(sale.partner_id, d.partner_id) AND d.parent_id IS NULL
    LEFT JOIN res_partner partner
        ON partner.id = coalesce(contact.commercial_partner_id, contact.id)
    WHERE NOT EXISTS (
        SELECT FROM stock_move_move_rel link JOIN stock_move m ON m.id = link.move_dest_id
        WHERE link.move_orig_id = d.move_id AND m.state NOT IN ('done', 'cancel')
    )
),
deadlines AS (
    SELECT o.id AS order_id, o.priority, o.company_id, o.scheduled_end,
           string_agg(DISTINCT d.customer, ', ') AS customer,
           bool_or(d.is_part) AS is_part,
           coalesce(min(d.due),
                    CASE WHEN bool_and(d.is_part) IS NOT TRUE THEN min(o.date_deadline) END) AS due
    FROM orders o LEFT JOIN destinations d ON d.order_id = o.id
    GROUP BY o.id, o.priority, o.company_id, o.scheduled_end
),
due_dates AS MATERIALIZED (
    SELECT d.order_id, d.customer,
           CASE WHEN NOT scheduled.counts THEN d.due AT TIME ZONE 'UTC'
                ELSE (date_trunc('day', d.scheduled_end AT TIME ZONE 'UTC' AT TIME ZONE zone.name)
                      + interval '1 day') AT TIME ZONE zone.name
           END AS due,
           CASE WHEN scheduled.counts AND company.tz IS NULL
                THEN 'The company has no time zone, so the order is due at midnight UTC.'
           END AS note
    FROM deadlines d
    LEFT JOIN companies company ON company.id = d.company_id
    CROSS JOIN LATERAL (SELECT coalesce(company.tz, 'UTC') AS name) zone
    CROSS JOIN LATERAL (
        SELECT d.due IS NULL AND d.is_part IS NOT TRUE AND coalesce(
            (SELECT due_as_scheduled FROM settings),
            d.priority IS NOT DISTINCT FROM '1' OR (SELECT count(due) = 0 FROM deadlines)
        ) AS counts
    ) scheduled
),

-- 4. MATERIAL: the orders and the dates that a step waits for -------------------------------------

unreserved AS (  -- the components that an open order still lacks
    SELECT m.id, m.raw_material_production_id AS order_id, m.product_id, m.location_id, m.date,
           -- Up to 18, Odoo files a component that names no operation under the last work order.
           CASE WHEN m.operation_id IS NOT NULL OR (SELECT from_19 FROM odoo) THEN m.workorder_id
           END AS workorder_id,
           m.product_qty * (1 - coalesce(from_17.quantity / m.product_uom_qty, 0)) AS quantity
    FROM stock_move m
    CROSS JOIN jsonb_to_record(to_jsonb(m)) AS from_17 (picked boolean, quantity numeric)
    WHERE m.raw_material_production_id IS NOT NULL
      AND m.state IN ('waiting', 'confirmed', 'partially_available')
      AND m.product_uom_qty IS DISTINCT FROM 0 AND from_17.picked IS NOT TRUE
),
-- For each move_id, the moves that must be done before it. The product of an order outside the plan
-- also waits for that order's components.
supply_links AS NOT MATERIALIZED (
    SELECT link.move_dest_id AS move_id, m.id, m.state, m.date, m.production_id, m.picking_type_id
    FROM stock_move_move_rel link JOIN stock_move m ON m.id = link.move_orig_id
    WHERE m.state NOT IN ('done', 'cancel')
    UNION ALL
    SELECT product.id, m.id, m.state, m.date, m.production_id, m.picking_type_id
    FROM stock_move product
    JOIN stock_move m ON m.raw_material_production_id = product.production_id
    WHERE m.state IN ('waiting', 'confirmed', 'partially_available')
      AND product.production_id NOT IN (SELECT id FROM orders)
),
expected AS MATERIALIZED (
    -- The plan says when a child order ends. Odoo's date for it does not count, and neither do
    -- those of the transfers that follow it. Nor does that of the pick which brings a component
    -- from stock to the line: it only repeats the order's own start.
    SELECT c.id AS component_id, chain.*
    FROM unreserved c
    CROSS JOIN LATERAL (
        WITH RECURSIVE upstream AS (
            SELECT *, ARRAY[c.id, id] AS path FROM supply_links WHERE move_id = c.id
            UNION ALL
            -- OFFSET 0 makes this a look-up by index, in place of a scan of all moves.
            SELECT link.*, u.path || link.id
            FROM upstream u, LATERAL (SELECT * FROM supply_links WHERE move_id = u.id OFFSET 0) link
            WHERE link.id <> ALL (u.path)
        ),
        supplies AS MATERIALIZED (
            SELECT m.state,
                   CASE WHEN m.production_id IN (SELECT id FROM orders)
                        THEN (SELECT name FROM mrp_production WHERE id = m.production_id)
                   END AS child,
                   greatest(m.date, (
                       SELECT max(booking.date_to)
                       FROM mrp_workorder w
                       JOIN resource_calendar_leaves booking ON booking.id = w.leave_id
                       WHERE w.production_id = m.production_id AND w.state NOT IN ('done', 'cancel')
                   )) AS date,
                   (SELECT count(*) = 0 FROM supply_links WHERE move_id = m.id) AS is_source,
                   m.move_id = c.id AND m.picking_type_id IN (
                       SELECT id FROM stock_picking_type WHERE code = 'internal'
                   ) AS is_pick
            FROM upstream m
        )
        SELECT array_agg(child) FILTER (WHERE child IS NOT NULL) AS children,
               CASE WHEN count(child) = 0 THEN max(date)
                    ELSE max(date) FILTER (WHERE child IS NULL AND is_source) END AS date,
               bool_or(child IS NULL AND is_source AND state <> 'assigned') AS unconfirmed
        FROM supplies
        WHERE is_pick IS NOT TRUE OR is_source AND state <> 'assigned'
        HAVING EXISTS (SELECT FROM supplies)
    ) chain
),
-- Where components are reserved by hand or shortly before the start, an unreserved one may well be
-- in stock. The free stock goes to the orders that are scheduled first.
in_stock AS MATERIALIZED (
    SELECT c.id
    FROM (
        SELECT c.*, sum(c.quantity) OVER (
                   PARTITION BY c.product_id, c.location_id ORDER BY c.date, c.id
               ) AS needed
        FROM unreserved c JOIN orders o ON o.id = c.order_id AND o.reserves_later
        WHERE NOT EXISTS (SELECT FROM expected WHERE component_id = c.id)
    ) c
    LEFT JOIN (
        SELECT q.product_id, area.id AS location_id, sum(q.quantity - q.reserved_quantity) AS free
        FROM stock_quant q
        LEFT JOIN stock_location shelf ON shelf.id = q.location_id
        CROSS JOIN unnest(coalesce(
            CAST(string_to_array(rtrim(shelf.parent_path, '/'), '/') AS integer[]),
            ARRAY[q.location_id]
        )) area (id)
        GROUP BY q.product_id, area.id
    ) stock USING (product_id, location_id)
    WHERE coalesce(c.needed, 0) <= coalesce(stock.free, 0)
),
shortages AS (
    -- Without a known supply, a component is expected at the order's scheduled start.
    SELECT o.id AS order_id, c.workorder_id, e.children,
           CASE WHEN e.component_id IS NULL THEN o.scheduled_start ELSE e.date END AS date,
           e.component_id IS NULL OR e.unconfirmed AS unconfirmed
    FROM orders o
    LEFT JOIN unreserved c ON c.order_id = o.id
    LEFT JOIN expected e ON e.component_id = c.id
    LEFT JOIN in_stock ON in_stock.id = c.id
    WHERE CASE WHEN c.id IS NOT NULL THEN in_stock.id IS NULL
               ELSE o.reservation_state IN ('confirmed', 'waiting') AND o.reserves_later IS NOT TRUE
          END
),
material AS MATERIALIZED (
    -- A component holds up the work order that uses it, or else the order's next one.
    SELECT coalesce(own.id, next.id) AS id,
           array_agg(DISTINCT child) FILTER (WHERE child IS NOT NULL) AS children,
           max(s.date) AT TIME ZONE 'UTC' AS date,
           CASE WHEN max(s.date) < (SELECT now FROM odoo) THEN
                    'Components are missing, and the date on which they were expected has passed. '
                    'The step is planned as if they were here.'
                WHEN bool_or(s.unconfirmed) THEN
                    'Components are missing, and no confirmed supply is linked to them. '
                    'The step waits for their scheduled date.'
           END AS note
    FROM shortages s
    JOIN next_steps next ON next.order_id = s.order_id
    LEFT JOIN mrp_workorder own ON own.id = s.workorder_id AND own.state NOT IN ('done', 'cancel')
    LEFT JOIN unnest(s.children) child ON true
    GROUP BY 1
),

-- 5. MINUTES: the time that a work order still needs ----------------------------------------------

working_hours AS (  -- of the work centres whose calendar is a fixed week
    SELECT c.id AS workcenter_id, c.company_id, k.id AS calendar_id,
           coalesce(calendar.tz, company.tz) AS tz,
           CAST(a.dayofweek AS integer) + 1 AS weekday,
           a.hour_from * interval '1 hour' AS start, a.hour_to * interval '1 hour' AS finish
    FROM centres c
    JOIN resource_calendar k ON k.id = c.resource_calendar_id
    JOIN resource_calendar_attendance a ON a.calendar_id = k.id
    LEFT JOIN companies company ON company.id = c.company_id
    CROSS JOIN jsonb_to_record(to_jsonb(k)) AS calendar (
        tz text, calendar_type text,
        flexible_hours boolean, duration_based boolean, two_weeks_calendar boolean
    )
    CROSS JOIN jsonb_to_record(to_jsonb(a)) AS line (display_type text, duration_based boolean)
    WHERE coalesce(calendar.calendar_type, 'fixed') = 'fixed'
      AND (calendar.flexible_hours OR calendar.duration_based OR calendar.two_weeks_calendar
           OR line.duration_based) IS NOT TRUE
      AND line.display_type IS NULL AND a.day_period IS DISTINCT FROM 'lunch'
      AND coalesce(calendar.tz, company.tz) IS NOT NULL
),
timers AS (
    SELECT t.id, w.id AS workorder_id, w.workcenter_id,
           t.date_start AT TIME ZONE 'UTC' AS start,
           coalesce(t.date_end, odoo.now) AT TIME ZONE 'UTC' AS finish,
           coalesce(t.date_end - t.date_start > settings.longest_closed_timer,
                    odoo.now - t.date_start > settings.longest_open_timer) AS long,
           w.workcenter_id IN (SELECT workcenter_id FROM working_hours) AS has_hours
    FROM work_orders w JOIN mrp_workcenter_productivity t ON t.workorder_id = w.id, settings, odoo
    WHERE NOT w.done
),
timed_periods AS (
    SELECT id, workorder_id, start, finish FROM timers WHERE NOT (long AND has_hours)
    UNION ALL
    SELECT t.id, t.workorder_id, greatest(t.start, shift.start), least(t.finish, shift.finish)
    FROM timers t
    JOIN working_hours h ON h.workcenter_id = t.workcenter_id AND t.long
    JOIN generate_series(
        date_trunc('day', t.start AT TIME ZONE h.tz), t.finish AT TIME ZONE h.tz, interval '1 day'
    ) day ON extract(isodow FROM day) = h.weekday
    CROSS JOIN LATERAL (
        SELECT (day + h.start) AT TIME ZONE h.tz AS start,
               (day + h.finish) AT TIME ZONE h.tz AS finish
    ) shift
    WHERE shift.start < t.finish AND shift.finish > t.start AND NOT EXISTS (
        SELECT FROM resource_calendar_leaves holiday
        WHERE holiday.resource_id IS NULL
          AND coalesce(holiday.calendar_id, h.calendar_id) = h.calendar_id
          AND coalesce(holiday.company_id = h.company_id, true)
          AND holiday.date_from AT TIME ZONE 'UTC' <= shift.start
          AND holiday.date_to AT TIME ZONE 'UTC' + interval '1 minute' >= shift.finish
    )
),
time_spent AS MATERIALIZED (  -- where timers overlap, the time counts once
    SELECT workorder_id, sum(greatest(extract(epoch FROM finish - start), 0)) / 60 AS minutes
    FROM (
        SELECT workorder_id, finish, greatest(start, max(finish) OVER (
                   PARTITION BY workorder_id ORDER BY start, finish
                   ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
               )) AS start
        FROM timed_periods
    ) periods
    GROUP BY workorder_id
),
timer_notes AS MATERIALIZED (
    SELECT t.workorder_id, max(CASE
               -- An hour outside the shifts is just a lunch break.
               WHEN t.has_hours
                AND t.finish - t.start - coalesce(p.counted, '0') > interval '1 hour'
               THEN 'A timer was left running outside the work centre''s hours. Only those count.'
               WHEN NOT t.has_hours
                AND t.finish - t.start > (SELECT longest_closed_timer FROM settings)
               THEN 'A timer may have been left running. All its time counts, because the work '
                    'centre has no fixed weekly hours.'
           END) AS note
    FROM timers t
    LEFT JOIN (SELECT id, sum(finish - start) AS counted FROM timed_periods GROUP BY id) p
        USING (id)
    GROUP BY t.workorder_id
),
-- Odoo's estimate is setup and cleanup, plus a time for each cycle of `capacity` pieces.
estimates AS (
    SELECT w.id, w.running, w.operation_id, w.pieces_made, w.duration_expected,
           o.product_qty - w.pieces_before_backorder AS pieces,
           entered.pieces AS pieces_entered,
           -- Odoo's own total counts only where there is no timer.
           coalesce(spent.minutes, CASE WHEN t.workorder_id IS NULL THEN w.duration END, 0)
               AS spent,
           t.note AS timer_note,
           rate.capacity, rate.setup_and_cleanup, rate.cleanup,
           -- From 18, entering a part of the quantity shrinks the estimate to that part.
           shrunk.estimate AS shrunk,
           (w.duration_expected - rate.setup_and_cleanup) / greatest(ceil(
               CASE WHEN shrunk.estimate THEN entered.pieces ELSE o.product_qty END / rate.capacity
           ), 1) AS cycle
    FROM work_orders w
    JOIN orders o ON o.id = w.order_id
    LEFT JOIN centres c ON c.id = w.workcenter_id
    LEFT JOIN mrp_bom bom ON bom.id = o.bom_id
    LEFT JOIN time_spent spent ON spent.workorder_id = w.id
    LEFT JOIN timer_notes t ON t.workorder_id = w.id
    LEFT JOIN LATERAL (  -- the work centre's line for this product, or from 19 for this unit
        SELECT k.capacity, k.time_start, k.time_stop
        FROM mrp_workcenter_capacity k
        WHERE k.workcenter_id = w.workcenter_id
          AND (k.product_id = o.product_id OR k.product_id IS NULL AND coalesce(
                   CAST(to_jsonb(k) ->> 'product_uom_id' AS integer) = o.product_uom_id, true))
        ORDER BY k.product_id NULLS LAST
        LIMIT 1
    ) line ON true
    CROSS JOIN LATERAL (
        SELECT coalesce(nullif(CAST(line.capacity AS numeric), 0), nullif(c.default_capacity, 0),
                        nullif(bom.product_qty, 0), 1) AS capacity,
               least(coalesce(line.time_start, c.time_start, 0)
                     + coalesce(line.time_stop, c.time_stop, 0), w.duration_expected)
                   AS setup_and_cleanup,
               coalesce(line.time_stop, c.time_stop, 0) AS cleanup
    ) rate
    CROSS JOIN LATERAL (
        SELECT CASE WHEN o.qty_producing > 0 AND o.qty_producing < o.product_qty
                    THEN o.qty_producing END AS pieces
    ) entered
    CROSS JOIN LATERAL (
        SELECT entered.pieces IS NOT NULL AND (SELECT from_18 FROM odoo) AS estimate
    ) shrunk
    WHERE NOT w.done AND w.duration_expected IS NOT NULL
),
time_left AS MATERIALIZED (
    -- Reported pieces say more than timers do. Work with 0 minutes left gets one slot.
    SELECT e.id,
           round(CAST(CASE
               WHEN made.pieces IS NULL THEN greatest(by_timers.minutes, 0)
               ELSE CASE WHEN e.running THEN e.cleanup ELSE e.setup_and_cleanup END
                    + e.cycle * greatest(ceil((e.pieces - made.pieces) / e.capacity), 0)
           END AS numeric), 2) AS minutes,
           concat_ws(' ', e.timer_note,
               CASE WHEN made.pieces IS NULL AND by_timers.minutes <= 0 AND e.spent > 0 THEN
                   'The expected time is used up and no pieces are reported, so the step is '
                   'planned as almost done.'
               END,
               CASE WHEN e.shrunk AND e.operation_id IS NULL THEN
                   'The work order was added by hand. Its expected duration is taken to be for the '
                   'entered quantity, and is scaled up to the whole order.'
               END
           ) AS note
    FROM estimates e
    CROSS JOIN LATERAL (
        SELECT e.setup_and_cleanup + e.cycle * greatest(ceil(e.pieces / e.capacity), 1) - e.spent
                   AS minutes
    ) by_timers
    CROSS JOIN LATERAL (  -- once the time is used up, an entered quantity counts as made
        SELECT CASE WHEN e.pieces_made > 0 THEN e.pieces_made
                    WHEN by_timers.minutes <= 0 THEN e.pieces_entered END AS pieces
    ) made
)

-- THE COLUMNS -------------------------------------------------------------------------------------

SELECT o.name AS job_id,
       o.id AS production_id,  -- two companies' orders may have the same name
       s.step,
       s.id AS operation_id,
       s.machine,
       time_left.minutes,
       s.done,
       s.running,
       due.due,
       -- The job is ready when its first open step has its material.
       first_value(CASE WHEN NOT s.running THEN material.date END)
           OVER (PARTITION BY o.id ORDER BY s.done, s.step) AS ready,
       material.date AS step_ready,
       material.children AS after,
       o.priority,  -- '1' is urgent
       concat('[' || o.product_code || '] ', o.product_name) AS label,
       coalesce(o.product_code, o.product_name) AS family,  -- what the shop's setups go by
       due.customer,
       o.product_qty AS quantity,
       rtrim(CAST(:odoo_url AS text), '/')
           || CASE WHEN (SELECT from_18 FROM odoo) THEN '/odoo/mrp.production/'
                   ELSE '/web#model=mrp.production&view_type=form&id=' END || o.id AS url,
       nullif(concat_ws(' ', nullif(time_left.note, ''), material.note,
           CASE WHEN s.archived AND NOT s.done THEN
               'The work centre is archived, so the step is planned without a queue.'
           END,
           CASE WHEN s.step = min(s.step) FILTER (WHERE NOT s.done) OVER (PARTITION BY o.id)
                THEN due.note END
       ), '') AS note
FROM orders o
JOIN steps s ON s.order_id = o.id
JOIN due_dates due ON due.order_id = o.id
LEFT JOIN material ON material.id = s.id
LEFT JOIN time_left ON time_left.id = s.id
