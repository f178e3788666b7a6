-- Each day has one best plan. On day 1 the tolerance lets MO-2 pass the overdue MO-1, and an hour
-- of overtime would save MO-4. That day goes to plan. On day 2 MO-6 and MO-7 arrive, behind the
-- frozen window.
CREATE TABLE work_steps (
    operation_id INTEGER, job_id VARCHAR(20), step INTEGER, machine VARCHAR(20),
    minutes_on_1 INTEGER, minutes_on_2 INTEGER, due VARCHAR(20), customer VARCHAR(40)
);
INSERT INTO work_steps VALUES
    (11, 'MO-1', 10, 'Saw', 300, 0, '2027-01-08 12:00:00', 'Müller'),
    (21, 'MO-2', 10, 'Saw', 60, 0, '2027-01-11 07:00:00', '=1+1'),
    (31, 'MO-3', 10, 'Saw', 240, 0, '2027-01-12 09:00:00', 'Acme'),
    (32, 'MO-3', 20, 'wait', 840, 300, '2027-01-12 09:00:00', 'Acme'),
    (33, 'MO-3', 30, 'Mill', 120, 120, '2027-01-12 09:00:00', 'Acme'),
    (41, 'MO-4', 10, 'Mill', 480, 60, '2027-01-11 15:00:00', NULL),
    (51, 'MO-5', 10, 'Mill', 120, 120, '2027-01-12 14:00:00', 'Stock'),
    (52, 'MO-5', 20, 'wait', 110, 110, '2027-01-12 14:00:00', 'Stock'),
    (61, 'MO-6', 10, 'Mill', NULL, 60, '2027-01-12 08:00:00', 'Rush order'),
    (71, 'MO-7', 10, 'Mill', NULL, 120, '2027-01-12 16:00:00', 'Acme');
-- Release 0.3.0 ignored the last three columns.
CREATE TABLE orders (
    job_id VARCHAR(20), operations INTEGER, first_machine VARCHAR(20), due INTEGER,
    customer VARCHAR(40), quantity VARCHAR(20), url VARCHAR(20), family VARCHAR(20)
);
INSERT INTO orders VALUES
    ('SO-1', 2, 'A', 1, 'Stock', 'a few', 'none', 'red'),
    ('SO-2', 2, 'B', 2, 'Müller', '-1', 'javascript:1', 'blue');
