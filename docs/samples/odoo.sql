-- Odoo 19's tables, cut down to what planning needs, with made-up rows. For PostgreSQL.
-- Times are UTC. The work is laid out for a plan that starts on Monday, 11 January 2027.

CREATE TABLE res_company (
    id serial primary key,
    name varchar,
    resource_calendar_id int
);

CREATE TABLE resource_calendar (
    id serial primary key,
    name varchar,
    tz varchar,
    two_weeks_calendar bool default false,
    flexible_hours bool default false,
    duration_based bool default false
);

CREATE TABLE resource_calendar_attendance (
    id serial primary key,
    calendar_id int,
    dayofweek varchar,
    hour_from float8,
    hour_to float8,
    day_period varchar default 'morning',
    week_type varchar,
    display_type varchar
);

CREATE TABLE resource_calendar_leaves (
    id serial primary key,
    name varchar,
    resource_id int,
    date_from timestamp,
    date_to timestamp,
    time_type varchar default 'leave',
    calendar_id int,
    company_id int default 1
);

CREATE TABLE product_template (
    id serial primary key,
    name jsonb,
    uom_id int default 1
);

CREATE TABLE product_product (
    id serial primary key,
    product_tmpl_id int,
    default_code varchar
);

CREATE TABLE mrp_workcenter (
    id serial primary key,
    name varchar,
    resource_id int,
    resource_calendar_id int default 1,
    company_id int default 1,
    active bool default true,
    working_state varchar default 'normal',
    time_start float8,
    time_stop float8,
    sequence int default 1,
    time_efficiency float8 default 100
);

CREATE TABLE mrp_workcenter_alternative_rel (
    workcenter_id int,
    alternative_workcenter_id int
);

CREATE TABLE mrp_workcenter_capacity (
    id serial primary key,
    workcenter_id int,
    product_id int,
    product_uom_id int default 1,
    capacity float8,
    time_start float8,
    time_stop float8
);

CREATE TABLE mrp_bom (
    id serial primary key,
    product_tmpl_id int,
    product_qty numeric default 1
);

CREATE TABLE mrp_routing_workcenter (
    id serial primary key,
    name varchar,
    bom_id int,
    workcenter_id int,
    time_cycle_manual float8 default 60
);

CREATE TABLE mrp_production (
    id serial primary key,
    name varchar,
    product_id int,
    state varchar,
    priority varchar,
    date_deadline timestamp,
    date_start timestamp,
    date_finished timestamp,
    reservation_state varchar default 'assigned',
    product_qty numeric default 10,
    qty_producing numeric,
    company_id int default 1,
    product_uom_id int default 1,
    bom_id int,
    picking_type_id int,
    origin varchar,
    backorder_sequence int default 0,
    production_group_id int,
    sale_line_id int
);

CREATE TABLE mrp_workorder (
    id serial primary key,
    production_id int,
    name varchar,
    sequence int,
    workcenter_id int,
    state varchar,
    duration_expected numeric,
    duration float8,
    leave_id int,
    qty_produced numeric default 0,
    qty_reported_from_previous_wo numeric,
    operation_id int,
    date_start timestamp,
    date_finished timestamp
);

CREATE TABLE mrp_workorder_dependencies_rel (
    workorder_id int,
    blocked_by_id int
);

CREATE TABLE mrp_workcenter_productivity (
    id serial primary key,
    workcenter_id int,
    workorder_id int,
    date_start timestamp,
    date_end timestamp,
    duration float8 default 0,
    user_id int,
    loss_id int
);

CREATE TABLE stock_move (
    id serial primary key,
    state varchar,
    date timestamp,
    production_id int,
    raw_material_production_id int,
    date_deadline timestamp,
    workorder_id int,
    operation_id int,
    byproduct_id int,
    created_production_id int,
    product_id int,
    product_qty numeric,
    product_uom_qty numeric,
    quantity numeric default 0,
    picked bool default false,
    procure_method varchar default 'make_to_stock',
    location_id int,
    location_dest_id int,
    picking_id int,
    picking_type_id int,
    partner_id int,
    sale_line_id int
);

CREATE TABLE stock_move_move_rel (
    move_orig_id int,
    move_dest_id int
);

CREATE TABLE stock_picking_type (
    id serial primary key,
    code varchar,
    reservation_method varchar default 'at_confirm',
    reservation_days_before int
);

CREATE TABLE stock_location (
    id serial primary key,
    name varchar,
    usage varchar default 'internal',
    location_id int,
    parent_path varchar
);

CREATE TABLE stock_quant (
    id serial primary key,
    product_id int,
    location_id int,
    quantity numeric,
    reserved_quantity numeric default 0,
    company_id int default 1
);

CREATE TABLE res_partner (
    id serial primary key,
    name varchar,
    commercial_partner_id int
);

CREATE TABLE sale_order (
    id serial primary key,
    name varchar,
    state varchar default 'sale',
    partner_id int,
    commitment_date timestamp
);

CREATE TABLE sale_order_line (
    id serial primary key,
    order_id int
);

-- Those of Odoo's indexes that the queries need on large tables.
CREATE INDEX ON mrp_workorder (production_id);
CREATE INDEX ON mrp_workcenter_capacity (workcenter_id);
CREATE INDEX ON stock_move (raw_material_production_id);
CREATE INDEX ON stock_move_move_rel (move_dest_id, move_orig_id);

INSERT INTO res_company (name, resource_calendar_id) VALUES ('Machine shop', 1);

INSERT INTO resource_calendar (name, tz) VALUES ('Early shift', 'Europe/Berlin');

INSERT INTO resource_calendar_attendance (calendar_id, dayofweek, hour_from, hour_to) VALUES
    (1, '0', 6, 14),
    (1, '1', 6, 14),
    (1, '2', 6, 14),
    (1, '3', 6, 14),
    (1, '4', 6, 14);

INSERT INTO resource_calendar_leaves (name, resource_id, date_from, date_to, time_type) VALUES
    ('Service', 12, '2027-01-12 07:00', '2027-01-12 09:00', 'leave'),
    ('WH/MO/00002 - Turn', 11, '2027-01-11 05:00', '2027-01-11 09:00', 'other'),
    ('Paint booth', 13, '2027-01-11 05:00', '2027-01-11 13:00', 'leave'),
    ('Works holiday', null, '2027-01-21 23:00', '2027-01-22 22:59:59', 'leave');

INSERT INTO product_template (name) VALUES
    ('{"en_US": "Shaft", "de_DE": "Welle"}'),
    ('{"en_US": "Flange", "de_DE": "Flansch"}'),
    ('{"en_US": "Housing"}');

INSERT INTO product_product (product_tmpl_id, default_code) VALUES (1, null), (2, null), (3, 'H-40');

INSERT INTO mrp_workcenter (name, resource_id) VALUES
    ('Lathe', 11),
    ('Mill, 5-axis', 12),
    ('Paint', 13);

INSERT INTO mrp_production (name, product_id, state, priority, date_deadline, date_start, date_finished) VALUES
    ('WH/MO/00001', 1, 'progress', '0', '2027-01-12 13:00', '2027-01-08 05:00', '2027-01-08 09:30'),
    ('WH/MO/00002', 2, 'confirmed', '1', '2027-01-11 13:00', '2027-01-11 05:00', '2027-01-11 10:00'),
    ('WH/MO/00003', 1, 'confirmed', '0', '2027-01-11 13:00', '2027-01-11 05:00', '2027-01-11 09:05'),
    ('WH/MO/00004', 2, 'confirmed', '0', null, '2027-01-14 05:00', '2027-01-14 06:30'),
    ('WH/MO/00005', 1, 'confirmed', '0', '2027-01-13 13:00', '2027-01-12 07:00', '2027-01-12 11:00'),
    ('WH/MO/00006', 3, 'confirmed', '0', '2027-01-12 10:00', '2027-01-11 05:00', '2027-01-11 14:00'),
    ('WH/MO/00007', 2, 'progress', '0', '2027-01-12 13:00', '2027-01-08 05:00', '2027-01-08 06:00'),
    ('WH/MO/00008', 1, 'done', '0', '2027-01-05 13:00', '2027-01-04 05:00', '2027-01-04 05:30'),
    ('WH/MO/00009', 1, 'draft', '0', '2027-01-20 13:00', '2027-01-18 05:00', '2027-01-18 05:30');

-- This order's components are missing.
UPDATE mrp_production SET reservation_state = 'confirmed' WHERE name = 'WH/MO/00005';

INSERT INTO mrp_workorder (production_id, name, sequence, workcenter_id, state, duration_expected, duration, leave_id) VALUES
    (1, 'Turn', 10, 1, 'done', 60, 65, null),
    (1, 'Mill', 20, 2, 'progress', 180, 90, null),
    (1, 'Finish', 30, 1, 'blocked', 30, 0, null),
    (2, 'Turn', 10, 1, 'ready', 240, 0, 2),
    (2, 'Mill', 20, 2, 'blocked', 60, 0, null),
    (3, 'Turn', 10, 1, 'ready', 200, 0, null),
    (3, 'Mill', 20, 2, 'blocked', 45, 0, null),
    (4, 'Mill', 10, 2, 'ready', 90, 0, null),
    (4, 'Turn', 20, 1, 'cancel', 30, 0, null),
    (5, 'Turn', 10, 1, 'ready', 120, 0, null),
    (5, 'Mill', 20, 2, 'blocked', 120, 0, null),
    (6, 'Turn', 10, 1, 'ready', 30, 0, null),
    (6, 'Paint', 20, 3, 'blocked', 480, 0, null),
    (6, 'Mill', 30, 2, 'blocked', 30, 0, null),
    (7, 'Turn', 10, 1, 'ready', 30, 0, null),
    (7, 'Mill', 20, 2, 'done', 30, 30, null),
    (8, 'Turn', 10, 1, 'done', 30, 30, null),
    (9, 'Turn', 10, 1, 'ready', 30, 0, null);

INSERT INTO mrp_workorder_dependencies_rel VALUES
    (2, 1), (3, 2), (5, 4), (7, 6), (9, 8), (11, 10), (13, 12), (14, 13), (16, 15);

-- The mill has worked 90 minutes on order 1, and its timer is started again as this is loaded.
INSERT INTO mrp_workcenter_productivity (workcenter_id, workorder_id, date_start, date_end, duration) VALUES
    (1, 1, '2027-01-08 05:00', '2027-01-08 06:05', 65),
    (2, 2, '2027-01-08 11:30', '2027-01-08 13:00', 90),
    (2, 2, now() AT TIME ZONE 'UTC', null, 0),
    (2, 16, '2027-01-08 05:00', '2027-01-08 05:30', 30);

-- Orders 2 and 3 are sold: each has a move for its product, which a delivery waits for.
INSERT INTO res_partner (name) VALUES ('Nordic Pumps'), ('Alpine Gears');

INSERT INTO sale_order (name, partner_id, commitment_date) VALUES
    ('S00001', 1, '2027-01-11 13:00'),
    ('S00002', 2, '2027-01-11 13:00');

INSERT INTO sale_order_line (order_id) VALUES (1), (2);

INSERT INTO stock_move (id, state, date, date_deadline, production_id, sale_line_id) VALUES
    (101, 'assigned', '2027-01-11 10:00', '2027-01-11 13:00', 2, null),
    (102, 'waiting', '2027-01-11 13:00', '2027-01-11 13:00', null, 1),
    (103, 'assigned', '2027-01-11 09:05', '2027-01-11 13:00', 3, null),
    (104, 'waiting', '2027-01-11 13:00', '2027-01-11 13:00', null, 2);

INSERT INTO stock_move_move_rel VALUES (101, 102), (103, 104);
