-- Odoo's open manufacturing orders, a row for each work order. For Odoo 16 to 19 on PostgreSQL.
-- The parameters machine_a and machine_b are the two work centres to plan, each by name or by id.
-- Columns that only some versions have are read through to_jsonb, which gives NULL in the others.
-- Odoo keeps UTC in columns without a zone, hence each AT TIME ZONE 'UTC'.
WITH RECURSIVE settings AS (
    SELECT 'en_US' AS language  -- of the product's name
),
machines AS (
    -- A name comes before an id, in case a work centre is called "3".
    SELECT m.letter, 'machine_' || lower(m.letter) AS parameter,
           coalesce(
               (SELECT array_agg(id ORDER BY id) FROM mrp_workcenter WHERE active AND name = m.given),
               (SELECT array_agg(id) FROM mrp_workcenter WHERE active AND CAST(id AS text) = m.given)
           ) AS ids
    FROM (VALUES ('A', CAST(:machine_a AS text)), ('B', CAST(:machine_b AS text))) m (letter, given)
),
orders AS (
    SELECT p.id, p.name, p.priority, p.product_qty, p.qty_producing,
           concat('[' || v.default_code || '] ',
                  coalesce(t.name ->> settings.language, t.name ->> 'en_US')) AS label,
           -- An order without a deadline is due at the end of the day on which Odoo has it end.
           coalesce(
               p.date_deadline AT TIME ZONE 'UTC',
               (date_trunc('day', scheduled.finish AT TIME ZONE company.tz) + interval '1 day')
                   AT TIME ZONE company.tz
           ) AS due,
           -- While components are missing, an order waits for its scheduled start, and for the
           -- receipts and manufacturing orders that are to supply them.
           CASE WHEN p.reservation_state IN ('confirmed', 'waiting') THEN greatest(scheduled.start, (
               SELECT max(greatest(supply.date, booking.date_to)) AT TIME ZONE 'UTC'
               FROM stock_move component
               JOIN stock_move_move_rel link ON link.move_dest_id = component.id
               JOIN stock_move supply ON supply.id = link.move_orig_id
               LEFT JOIN mrp_workorder w
                   ON w.production_id = supply.production_id AND w.state NOT IN ('done', 'cancel')
               LEFT JOIN resource_calendar_leaves booking ON booking.id = w.leave_id
               WHERE component.raw_material_production_id = p.id
                 AND component.state NOT IN ('assigned', 'done', 'cancel')
                 AND supply.state NOT IN ('done', 'cancel')
           )) END AS ready
    FROM mrp_production p
    CROSS JOIN settings
    CROSS JOIN LATERAL (  -- in 16, date_start and date_finished are the actual times
        SELECT coalesce(CAST(to_jsonb(p) ->> 'date_planned_start' AS timestamp), p.date_start)
                   AT TIME ZONE 'UTC' AS start,
               coalesce(CAST(to_jsonb(p) ->> 'date_planned_finished' AS timestamp), p.date_finished)
                   AT TIME ZONE 'UTC' AS finish
    ) scheduled
    CROSS JOIN LATERAL (
        SELECT coalesce(min(to_jsonb(k) ->> 'tz'), 'UTC') AS tz
        FROM res_company c JOIN resource_calendar k ON k.id = c.resource_calendar_id
        WHERE c.id = p.company_id
    ) company
    LEFT JOIN product_product v ON v.id = p.product_id
    LEFT JOIN product_template t ON t.id = v.product_tmpl_id
    WHERE p.state IN ('confirmed', 'progress')
),
work_orders AS (
    SELECT w.id, w.production_id, w.workcenter_id, w.duration_expected,
           CAST(to_jsonb(w) ->> 'sequence' AS integer) AS sequence,
           to_jsonb(w) -> 'sequence' IS NOT NULL AS from_version_18,
           w.state IN ('done', 'cancel') AS done,
           -- The state stays 'progress' during a pause, so only an open timer means running.
           w.state NOT IN ('done', 'cancel') AND timers.open_since IS NOT NULL AS running,
           -- duration lacks an open timer, or has it as it stood when the row was last written.
           greatest(w.duration, coalesce(timers.closed_minutes, 0) + greatest(
               extract(epoch FROM now() - (timers.open_since AT TIME ZONE 'UTC')) / 60, 0
           )) AS minutes_spent,
           coalesce(w.qty_produced, 0) + coalesce(w.qty_reported_from_previous_wo, 0) AS pieces_made
    FROM mrp_workorder w
    JOIN orders o ON o.id = w.production_id
    CROSS JOIN LATERAL (
        SELECT min(date_start) FILTER (WHERE date_end IS NULL) AS open_since,
               sum(duration) FILTER (WHERE date_end IS NOT NULL) AS closed_minutes
        FROM mrp_workcenter_productivity
        WHERE workorder_id = w.id
    ) timers
),
predecessors AS (  -- direct and indirect
    SELECT d.workorder_id, d.blocked_by_id
    FROM mrp_workorder_dependencies_rel d JOIN work_orders w ON w.id = d.workorder_id
    UNION
    SELECT p.workorder_id, d.blocked_by_id
    FROM predecessors p JOIN mrp_workorder_dependencies_rel d ON d.workorder_id = p.blocked_by_id
),
blocked AS (
    SELECT p.workorder_id, count(*) AS predecessors, bool_or(NOT w.done) AS waits
    FROM predecessors p JOIN work_orders w ON w.id = p.blocked_by_id
    GROUP BY p.workorder_id
),
steps AS (
    SELECT o.name AS job_id,
           o.id AS production_id,  -- two companies' orders may have the same name
           -- A work order has more predecessors than any of its predecessors, so their number
           -- gives a topological order. Of parallel work orders, a running one goes first.
           row_number() OVER (
               PARTITION BY o.id
               ORDER BY CASE WHEN b.waits THEN 2 WHEN w.done THEN 0 WHEN w.running THEN 1 ELSE 2 END,
                        coalesce(b.predecessors, 0), w.sequence, w.id
           ) AS step,
           w.id AS operation_id,
           -- NULL, or any text but A, B and elsewhere, makes a bad row. As 'elsewhere', a
           -- mistake would quietly turn machine work into a wait.
           CASE WHEN NOT w.done AND fault.ambiguous IS NOT NULL THEN fault.ambiguous
                WHEN m.letter IS NOT NULL THEN m.letter
                WHEN w.done THEN 'elsewhere'  -- it is not planned anyway
                WHEN c.id IS NULL THEN NULL
                WHEN fault.unknown IS NOT NULL THEN fault.unknown
                WHEN NOT c.active AND (c.name, c.company_id) IN (
                    SELECT name, company_id FROM mrp_workcenter JOIN machines ON id = ANY (ids)
                ) THEN 'an archived work centre: move the work order to the active one'
                ELSE 'elsewhere'
           END AS machine,
           -- The timers or the pieces, whichever show more progress. Work that has overrun its
           -- estimate has 0 minutes left, and gets one slot.
           CASE WHEN w.duration_expected IS NOT NULL THEN round(CAST(greatest(0, least(
               setup.minutes + cycle.minutes * cycles.ordered - w.minutes_spent,
               CASE WHEN w.pieces_made > 0 THEN
                   CASE WHEN w.running THEN coalesce(c.time_stop, 0) ELSE setup.minutes END
                   + cycle.minutes * cycles.remaining
               END
           )) AS numeric), 2) END AS minutes,
           w.done, w.running, o.ready, o.due,
           o.priority,  -- '1' is urgent
           o.label
    FROM orders o
    JOIN work_orders w ON w.production_id = o.id
    LEFT JOIN blocked b ON b.workorder_id = w.id
    LEFT JOIN mrp_workcenter c ON c.id = w.workcenter_id
    CROSS JOIN LATERAL (SELECT min(letter) AS letter FROM machines WHERE c.id = ANY (ids)) m
    CROSS JOIN (
        SELECT min('several work centres have the name in ' || parameter || ': give the id, '
                   || array_to_string(ids, ' or ')) FILTER (WHERE cardinality(ids) > 1) AS ambiguous,
               min('no active work centre has the name or id in ' || parameter)
                   FILTER (WHERE ids IS NULL) AS unknown
        FROM machines
    ) fault
    -- Odoo's estimate is setup and cleanup, plus a time for each cycle of `capacity` pieces.
    CROSS JOIN LATERAL (
        SELECT least(coalesce(c.time_start, 0) + coalesce(c.time_stop, 0), w.duration_expected)
                   AS minutes,
               coalesce(nullif(CAST(to_jsonb(c) ->> 'default_capacity' AS numeric), 0), 1) AS capacity
    ) setup
    CROSS JOIN LATERAL (
        SELECT greatest(ceil(o.product_qty / setup.capacity), 1) AS ordered,
               greatest(ceil((o.product_qty - w.pieces_made) / setup.capacity), 0) AS remaining,
               -- From 18, entering a part of the quantity shrinks the estimate to that part.
               CASE WHEN w.from_version_18 AND o.qty_producing > 0 AND o.qty_producing < o.product_qty
                    THEN ceil(o.qty_producing / setup.capacity)
               END AS entered
    ) cycles
    CROSS JOIN LATERAL (
        SELECT (w.duration_expected - setup.minutes) / coalesce(cycles.entered, cycles.ordered)
                   AS minutes
    ) cycle
)
SELECT *
FROM steps
-- An order that never comes to either machine is some other line's.
WHERE production_id IN (SELECT production_id FROM steps WHERE machine IS DISTINCT FROM 'elsewhere')
