-- Release 0.1.0 ignored the last five columns. Their values would fail a plan that read them.
CREATE TABLE orders (
    job_id VARCHAR(20), line INTEGER, operations INTEGER, first_machine VARCHAR(20), done INTEGER,
    due INTEGER, ship_at VARCHAR(20), path VARCHAR(10), material INTEGER,
    priority VARCHAR(20), label VARCHAR(20), step VARCHAR(20), machine VARCHAR(20), minutes VARCHAR(20)
);
INSERT INTO orders VALUES
    ('SO-100', 1, 3, 'Oven', 0, 14, '2027-03-30 09:00:00', 'AAA', 5, 'asap', '<b>x</b>', 'first', 'Press', '-5'),
    ('SO-101', 1, 4, 'Coater', 0, 18, '2027-03-30 12:00:00', 'BAAB', 0, '1e999', NULL, NULL, NULL, 'a while'),
    ('SO-102', 1, 2, 'Oven', 0, 8, '2027-03-29 11:00:00', 'BB', 0, 'high', '', '10', 'elsewhere', '1000000000000'),
    ('SO-103', 1, 4, 'Oven', 0, 7, '2027-03-29 14:00:00', 'BABA', 2, 'asap', '<b>x</b>', 'first', 'Press', '-5'),
    ('SO-104', 1, 4, 'Coater', 1, 15, '2027-03-30 11:00:00', 'BBAA', 2, '1e999', NULL, NULL, NULL, 'a while'),
    ('SO-105', 1, 4, 'Coater', 0, 3, '2027-03-30 11:00:00', 'BBAA', 0, 'high', '', '10', 'elsewhere', '1000000000000'),
    ('SO-106', 1, 5, 'Coater', 1, NULL, NULL, 'BBABA', 0, 'asap', '<b>x</b>', 'first', 'Press', '-5'),
    ('SO-107', 1, 3, 'Oven', 0, 5, '2027-03-29 09:00:00', 'BBA', 0, '1e999', NULL, NULL, NULL, 'a while'),
    ('SO-108', 1, 4, 'Coater', 0, 12, '2027-03-26 12:00:00', 'BBAB', 0, 'high', '', '10', 'elsewhere', '1000000000000'),
    ('SO-109', 1, 4, 'Coater', 1, 11, '2027-03-29 11:00:00', 'BABA', 2, 'asap', '<b>x</b>', 'first', 'Press', '-5'),
    ('SO-110', 1, 2, 'Oven', 0, 13, '2027-03-29 11:00:00', 'AB', 0, '1e999', NULL, NULL, NULL, 'a while'),
    ('Müller-1', 1, 5, 'Coater', 0, 3, '2027-03-26 07:00:00', 'AAABA', 2, 'high', '', '10', 'elsewhere', '1000000000000'),
    ('007', 1, 2, 'Coater', 0, 15, '2027-03-29 14:00:00', 'AA', 5, 'asap', '<b>x</b>', 'first', 'Press', '-5'),
    ('=1+1', 1, 5, 'Oven', 0, 9, '2027-03-30 14:00:00', 'ABABA', 0, '1e999', NULL, NULL, NULL, 'a while'),
    ('SO-900', 2, 3, 'Press', 0, 4, '2027-03-29 09:00:00', 'AB', 0, 'asap', '<b>x</b>', 'first', 'Press', '-5'),
    ('SO-901', 2, 0, 'Oven', 0, 4, '2027-03-29 09:00:00', 'BA', 0, '1e999', NULL, NULL, NULL, 'a while');
CREATE TABLE stops (machine VARCHAR(20), since VARCHAR(20), till VARCHAR(20));
INSERT INTO stops VALUES (NULL, '2027-03-29 08:00:00', '2027-03-29 09:30:00');
