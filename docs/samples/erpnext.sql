-- ERPNext's tables, cut down to what planning needs, with made-up rows. For MariaDB.
-- The work is laid out for a plan that starts on Monday, 11 January 2027.

CREATE TABLE `tabWork Order` (
    name varchar(140) primary key,
    docstatus int,
    status varchar(140),
    qty decimal(21,9),
    planned_start_date datetime(6),
    expected_delivery_date date
) COLLATE utf8mb4_unicode_ci;

CREATE TABLE `tabWork Order Operation` (
    name varchar(140) primary key,
    parent varchar(140),
    idx int,
    sequence_id int,
    operation varchar(140),
    workstation varchar(140),
    time_in_mins decimal(21,9),
    completed_qty decimal(21,9),
    status varchar(140),
    workstation_type varchar(140),
    process_loss_qty decimal(21,9) not null default 0
) COLLATE utf8mb4_unicode_ci;

CREATE TABLE `tabJob Card` (
    name varchar(140) primary key,
    work_order varchar(140),
    operation_id varchar(140),
    workstation varchar(140),
    status varchar(140),
    docstatus int,
    is_corrective_job_card int not null default 0
) COLLATE utf8mb4_unicode_ci;

CREATE TABLE `tabWorkstation` (
    name varchar(140) primary key,
    workstation_type varchar(140)
) COLLATE utf8mb4_unicode_ci;

INSERT INTO `tabWorkstation` VALUES ('Lathe', 'Turning'), ('Mill', 'Milling'), ('Paint', 'Coating');

INSERT INTO `tabWork Order` VALUES
    ('MFG-WO-2027-00001', 1, 'In Process', 10, '2027-01-08 06:00', '2027-01-12'),
    ('MFG-WO-2027-00002', 1, 'Not Started', 10, '2027-01-11 06:00', '2027-01-11'),
    ('MFG-WO-2027-00003', 1, 'Not Started', 10, '2027-01-11 06:00', '2027-01-11'),
    ('MFG-WO-2027-00004', 1, 'Not Started', 10, '2027-01-12 06:00', null),
    ('MFG-WO-2027-00005', 1, 'Stopped', 10, '2027-01-11 06:00', '2027-01-11'),
    ('MFG-WO-2027-00006', 1, 'Stock Reserved', 10, '2027-01-11 06:00', '2027-01-14');

INSERT INTO `tabWork Order Operation`
    (name, parent, idx, sequence_id, operation, workstation, time_in_mins, completed_qty, status) VALUES
    ('a1', 'MFG-WO-2027-00001', 1, 1, 'Turn', 'Lathe', 60, 10, 'Completed'),
    ('a2', 'MFG-WO-2027-00001', 2, 2, 'Mill', 'Mill', 180, 5, 'Work in Progress'),
    ('b1', 'MFG-WO-2027-00002', 1, 1, 'Turn', 'Lathe', 240, 0, 'Pending'),
    ('b2', 'MFG-WO-2027-00002', 2, 2, 'Mill', 'Mill', 60, 0, 'Pending'),
    ('c1', 'MFG-WO-2027-00003', 1, 1, 'Turn', 'Lathe', 200, 0, 'Pending'),
    ('c2', 'MFG-WO-2027-00003', 2, 2, 'Mill', 'Mill', 45, 0, 'Pending'),
    ('d1', 'MFG-WO-2027-00004', 1, 1, 'Mill', 'Mill', 90, 0, 'Pending'),
    ('e1', 'MFG-WO-2027-00005', 1, 1, 'Turn', 'Lathe', 90, 0, 'Pending'),
    ('f1', 'MFG-WO-2027-00006', 1, 1, 'Turn', 'Lathe', 120, 0, 'Pending'),
    ('f2', 'MFG-WO-2027-00006', 2, 1, 'Mill', 'Mill', 120, 0, 'Pending');

INSERT INTO `tabJob Card` (name, work_order, operation_id, workstation, status, docstatus) VALUES
    ('PO-JOB00001', 'MFG-WO-2027-00001', 'a2', 'Mill', 'Work In Progress', 0);

CREATE TABLE `tabDowntime Entry` (
    name varchar(140) primary key,
    workstation varchar(140),
    from_time datetime(6),
    to_time datetime(6)
) COLLATE utf8mb4_unicode_ci;

INSERT INTO `tabDowntime Entry` VALUES
    ('DT-00001', 'Mill', '2027-01-11 13:30', '2027-01-11 14:00'),
    ('DT-00002', 'Paint', '2027-01-11 06:00', '2027-01-11 14:00');
