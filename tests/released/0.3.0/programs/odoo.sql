-- Rows for Odoo's tables. One plan alone leaves no order late. The third work centre is not planned.
INSERT INTO res_company (id, name, resource_calendar_id) VALUES (1, 'Machine shop', 1);
INSERT INTO resource_calendar (id, name, tz) VALUES
    (1, 'Early shift', 'Europe/Berlin'), (2, 'Two shifts', 'Europe/Berlin');
INSERT INTO resource_calendar_attendance (calendar_id, dayofweek, hour_from, hour_to)
SELECT calendar, CAST(day AS text), 6, 6 + 8 * calendar
FROM generate_series(1, 2) calendar, generate_series(0, 4) day;
INSERT INTO resource_calendar_leaves (name, resource_id, date_from, date_to, time_type) VALUES
    ('Service', 12, '2027-01-11 05:00', '2027-01-11 06:00', 'leave'),
    ('Stocktaking', null, '2027-01-13 11:00', '2027-01-13 21:00', 'leave'),
    ('Works holiday', null, '2027-01-21 23:00', '2027-01-22 22:59:59', 'leave');
INSERT INTO product_template (id, name) VALUES (1, '{"en_US": "Shaft"}');
INSERT INTO product_product (id, product_tmpl_id, default_code) VALUES (1, 1, 'S-1');
INSERT INTO mrp_workcenter (id, name, resource_id, resource_calendar_id) VALUES
    (1, 'Lathe', 11, 2), (2, 'Mill, 5-axis', 12, 1), (3, 'Paint', 13, 1);
INSERT INTO mrp_production (id, name, product_id, state, priority, date_deadline, date_start, date_finished) VALUES
    (1, 'MO/1', 1, 'confirmed', '1', '2027-01-11 09:00', '2027-01-11 05:00', '2027-01-11 09:00'),
    (2, 'MO/2', 1, 'confirmed', '0', '2027-01-11 11:00', '2027-01-11 05:00', '2027-01-11 11:00'),
    (3, 'MO/3', 1, 'confirmed', '0', '2027-01-11 07:00', '2027-01-11 05:00', '2027-01-11 07:00');
INSERT INTO mrp_workorder (id, production_id, name, sequence, workcenter_id, state, duration_expected, duration) VALUES
    (1, 1, 'Turn', 10, 1, 'ready', 120, 0),
    (2, 1, 'Mill', 20, 2, 'blocked', 120, 0),
    (3, 2, 'Turn', 10, 1, 'ready', 180, 0),
    (4, 2, 'Paint', 20, 3, 'blocked', 60, 0),
    (5, 3, 'Mill', 10, 2, 'ready', 60, 0);
INSERT INTO mrp_workorder_dependencies_rel (workorder_id, blocked_by_id) VALUES (2, 1), (4, 3);
