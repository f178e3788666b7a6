-- On day 1 one plan alone leaves no job late, and it has no idle time. That day goes to plan.
-- On day 2 MO-6 arrives, and has to wait behind the frozen window.
-- Release 0.2.0 ignored the last four columns. Their values would fail a plan that read them.
CREATE TABLE work_steps (
    operation_id INTEGER, job_id VARCHAR(20), step INTEGER, machine VARCHAR(20), minutes INTEGER,
    due VARCHAR(20), rush INTEGER, customer VARCHAR(40),
    entered_on INTEGER, running_on INTEGER, worked_on INTEGER,
    priority VARCHAR(20), tolerance VARCHAR(20), wait VARCHAR(20), setup VARCHAR(20)
);
INSERT INTO work_steps VALUES
    (11, 'MO-1', 10, 'Saw', 240, '2027-01-11 14:00:00', 0, 'Müller', 1, 1, 1, 'asap', '-1', 'x', '?'),
    (12, 'MO-1', 20, 'Mill', 240, '2027-01-11 14:00:00', 0, 'Müller', 1, 0, 1, 'asap', '-1', 'x', '?'),
    (21, 'MO-2', 10, 'Saw', 240, '2027-01-12 09:00:00', 1, '=1+1', 1, 0, 1, 'asap', '-1', 'x', '?'),
    (22, 'MO-2', 20, 'Mill', 170, '2027-01-12 09:00:00', 1, '=1+1', 1, 0, 2, 'asap', '-1', 'x', '?'),
    (31, 'MO-3', 10, 'Saw', 120, '2027-01-12 12:00:00', NULL, NULL, 1, 0, 2, 'asap', '-1', 'x', '?'),
    (32, 'MO-3', 20, 'elsewhere', 60, '2027-01-12 12:00:00', NULL, NULL, 1, 0, 2, 'asap', '-1', 'x', '?'),
    (33, 'MO-3', 30, 'Mill', 180, '2027-01-12 12:00:00', NULL, NULL, 1, 0, 2, 'asap', '-1', 'x', '?'),
    (41, 'MO-4', 5, 'Saw', 30, '2027-01-12 10:00:00', 0, 'Acme', 1, 0, 0, 'asap', '-1', 'x', '?'),
    (42, 'MO-4', 10, 'Mill', 240, '2027-01-12 10:00:00', 0, 'Acme', 1, 0, 1, 'asap', '-1', 'x', '?'),
    (43, 'MO-4', 20, 'Saw', 120, '2027-01-12 10:00:00', 0, 'Acme', 1, 0, 2, 'asap', '-1', 'x', '?'),
    (51, 'MO-5', 10, 'Saw', 240, '2027-01-12 14:00:00', 0, 'Stock', 1, 0, 2, 'asap', '-1', 'x', '?'),
    (61, 'MO-6', 10, 'Saw', 60, '2027-01-12 07:00:00', 9, 'Rush order', 2, 0, 2, 'asap', '-1', 'x', '?'),
    (91, 'MO-9', 10, 'Press', 60, '2027-01-12 14:00:00', 0, 'Acme', 1, 0, 2, 'asap', '-1', 'x', '?');
-- One of the first two must be late, and the priority decides which.
CREATE TABLE orders (
    job_id VARCHAR(20), operations INTEGER, first_machine VARCHAR(20), due INTEGER,
    rush INTEGER, customer VARCHAR(40)
);
INSERT INTO orders VALUES
    ('SO-1', 1, 'A', 1, 0, 'Stock'),
    ('SO-2', 1, 'A', 1, 5, 'Müller'),
    ('SO-3', 1, 'B', 1, NULL, NULL);
