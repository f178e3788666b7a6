-- Odoo's tables, cut down to what planning needs, with made-up rows. For PostgreSQL.
-- Times are UTC. The work is laid out for a plan that starts on Monday, 11 January 2027.

CREATE TABLE mrp_workcenter (
    id serial primary key,
    name varchar,
    resource_id int,
    time_start float8,
    time_stop float8
);

CREATE TABLE mrp_production (
    id serial primary key,
    name varchar,
    state varchar,
    priority varchar,
    date_deadline timestamp,
    date_start timestamp,
    reservation_state varchar,
    is_locked bool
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
    leave_id int
);

CREATE TABLE resource_calendar_leaves (
    id serial primary key,
    name varchar,
    resource_id int,
    date_from timestamp,
    date_to timestamp,
    time_type varchar
);

INSERT INTO mrp_workcenter VALUES
    (1, 'Lathe', 11, 0, 0),
    (2, 'Mill, 5-axis', 12, 0, 0),
    (3, 'Paint', 13, 0, 0);

INSERT INTO mrp_production VALUES
    (1, 'WH/MO/00001', 'progress', '0', '2027-01-12 13:00', '2027-01-08 05:00', 'assigned', true),
    (2, 'WH/MO/00002', 'confirmed', '1', '2027-01-11 13:00', '2027-01-11 05:00', 'assigned', true),
    (3, 'WH/MO/00003', 'confirmed', '0', '2027-01-11 13:00', '2027-01-11 05:00', 'assigned', true),
    (4, 'WH/MO/00004', 'confirmed', '0', null, '2027-01-11 05:00', 'assigned', true),
    (5, 'WH/MO/00005', 'confirmed', '0', '2027-01-13 13:00', '2027-01-12 07:00', 'confirmed', true),
    (6, 'WH/MO/00006', 'confirmed', '0', '2027-01-12 10:00', '2027-01-11 05:00', 'assigned', true),
    (7, 'WH/MO/00007', 'progress', '0', '2027-01-12 13:00', '2027-01-08 05:00', 'assigned', true),
    (8, 'WH/MO/00008', 'done', '0', '2027-01-05 13:00', '2027-01-04 05:00', null, true),
    (9, 'WH/MO/00009', 'draft', '0', '2027-01-20 13:00', '2027-01-18 05:00', null, true);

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

INSERT INTO resource_calendar_leaves VALUES
    (1, 'Service', 12, '2027-01-12 07:00', '2027-01-12 09:00', 'leave'),
    (2, 'WH/MO/00002 - Turn', 11, '2027-01-11 05:00', '2027-01-11 09:00', 'other'),
    (3, 'Paint booth', 13, '2027-01-11 05:00', '2027-01-11 13:00', 'leave');
