-- ERPNext's tables, cut down to what planning needs, with made-up rows. For MariaDB.
-- The work is laid out for a plan that starts on Monday, 11 January 2027.

CREATE TABLE `tabWork Order` (
    name varchar(140) primary key,
    docstatus int,
    status varchar(140),
    qty decimal(21,9),
    planned_start_date datetime(6),
    expected_delivery_date date,
    planned_end_date datetime(6),
    company varchar(140),
    production_item varchar(140),
    item_name varchar(140),
    bom_no varchar(140),
    produced_qty decimal(21,9) not null default 0,
    process_loss_qty decimal(21,9) not null default 0,
    sales_order varchar(140),
    sales_order_item varchar(140),
    production_plan varchar(140),
    production_plan_item varchar(140),
    production_plan_sub_assembly_item varchar(140),
    wip_warehouse varchar(140),
    skip_transfer int not null default 0,
    use_multi_level_bom int not null default 1
) COLLATE utf8mb4_unicode_ci;

CREATE TABLE `tabWork Order Operation` (
    name varchar(140) primary key,
    parent varchar(140),
    idx int,
    sequence_id int,
    operation varchar(140),
    workstation varchar(140),
    time_in_mins decimal(21,9),
    completed_qty decimal(21,9) not null default 0,
    status varchar(140) default 'Pending',
    workstation_type varchar(140),
    process_loss_qty decimal(21,9) not null default 0,
    bom varchar(140),
    batch_size decimal(21,9) not null default 0,
    is_subcontracted int not null default 0,
    index (parent)
) COLLATE utf8mb4_unicode_ci;

CREATE TABLE `tabJob Card` (
    name varchar(140) primary key,
    work_order varchar(140),
    operation_id varchar(140),
    workstation varchar(140),
    status varchar(140) default 'Open',
    docstatus int not null default 0,
    is_corrective_job_card int not null default 0,
    for_quantity decimal(21,9) not null default 0,
    total_completed_qty decimal(21,9) not null default 0,
    process_loss_qty decimal(21,9) not null default 0,
    total_time_in_mins decimal(21,9) not null default 0,
    time_required decimal(21,9) not null default 0,
    workstation_type varchar(140),
    is_subcontracted int not null default 0,
    is_paused int not null default 0
) COLLATE utf8mb4_unicode_ci;

CREATE TABLE `tabWorkstation` (
    name varchar(140) primary key,
    workstation_type varchar(140),
    production_capacity int not null default 1,
    holiday_list varchar(140),
    disabled int not null default 0
) COLLATE utf8mb4_unicode_ci;

CREATE TABLE `tabJob Card Time Log` (
    name varchar(140) primary key default uuid(),
    parent varchar(140),
    parenttype varchar(140) default 'Job Card',
    parentfield varchar(140) default 'time_logs',
    idx int not null default 0,
    employee varchar(140),
    from_time datetime(6),
    to_time datetime(6),
    time_in_mins decimal(21,9) not null default 0,
    completed_qty decimal(21,9) not null default 0,
    index (parent)
) COLLATE utf8mb4_unicode_ci;

CREATE TABLE `tabWork Order Item` (
    name varchar(140) primary key default uuid(),
    parent varchar(140),
    item_code varchar(140),
    operation varchar(140),
    source_warehouse varchar(140),
    required_qty decimal(21,9) not null default 0,
    transferred_qty decimal(21,9) not null default 0,
    consumed_qty decimal(21,9) not null default 0,
    index (parent)
) COLLATE utf8mb4_unicode_ci;

CREATE TABLE `tabBin` (
    name varchar(140) primary key default uuid(),
    item_code varchar(140),
    warehouse varchar(140),
    actual_qty decimal(21,9) not null default 0
) COLLATE utf8mb4_unicode_ci;

CREATE TABLE `tabPurchase Order` (
    name varchar(140) primary key,
    docstatus int not null default 0,
    status varchar(140) default 'Draft'
) COLLATE utf8mb4_unicode_ci;

CREATE TABLE `tabPurchase Order Item` (
    name varchar(140) primary key default uuid(),
    parent varchar(140),
    item_code varchar(140),
    schedule_date date,
    qty decimal(21,9) not null default 0,
    received_qty decimal(21,9) not null default 0,
    index (parent)
) COLLATE utf8mb4_unicode_ci;

CREATE TABLE `tabSales Order` (
    name varchar(140) primary key,
    customer varchar(140),
    customer_name varchar(140)
) COLLATE utf8mb4_unicode_ci;

CREATE TABLE `tabSales Order Item` (
    name varchar(140) primary key default uuid(),
    parent varchar(140),
    delivery_date date,
    index (parent)
) COLLATE utf8mb4_unicode_ci;

CREATE TABLE `tabWorkstation Working Hour` (
    name varchar(140) primary key default uuid(),
    parent varchar(140),
    start_time time(6),
    end_time time(6),
    enabled int not null default 1,
    index (parent)
) COLLATE utf8mb4_unicode_ci;

CREATE TABLE `tabHoliday List` (
    name varchar(140) primary key,
    from_date date,
    to_date date
) COLLATE utf8mb4_unicode_ci;

CREATE TABLE `tabHoliday` (
    name varchar(140) primary key default uuid(),
    parent varchar(140),
    holiday_date date,
    weekly_off int not null default 0,
    index (parent)
) COLLATE utf8mb4_unicode_ci;

CREATE TABLE `tabSingles` (
    doctype varchar(255),
    field varchar(255),
    value text
) COLLATE utf8mb4_unicode_ci;

INSERT INTO `tabSingles` VALUES ('System Settings', 'time_zone', 'Europe/Berlin');

INSERT INTO `tabWorkstation` (name, workstation_type, holiday_list) VALUES
    ('Lathe', 'Turning', 'January'),
    ('Mill', 'Milling', 'January'),
    ('Paint', 'Coating', 'January');

INSERT INTO `tabWorkstation Working Hour` (parent, start_time, end_time) VALUES
    ('Lathe', '06:00', '14:00'),
    ('Mill', '06:00', '14:00'),
    ('Paint', '06:00', '14:00');

INSERT INTO `tabHoliday List` VALUES ('January', '2027-01-11', '2027-01-24');

INSERT INTO `tabHoliday` (parent, holiday_date, weekly_off) VALUES
    ('January', '2027-01-16', 1),
    ('January', '2027-01-17', 1),
    ('January', '2027-01-22', 0),
    ('January', '2027-01-23', 1),
    ('January', '2027-01-24', 1);

INSERT INTO `tabWork Order`
    (name, docstatus, status, qty, planned_start_date, expected_delivery_date) VALUES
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

INSERT INTO `tabJob Card` (name, work_order, operation_id, workstation, status, for_quantity) VALUES
    ('PO-JOB00001', 'MFG-WO-2027-00001', 'a2', 'Mill', 'Work In Progress', 5);

-- The mill starts on the last five pieces of order 1 as this is loaded.
INSERT INTO `tabJob Card Time Log` (parent, from_time) VALUES ('PO-JOB00001', now());

CREATE TABLE `tabDowntime Entry` (
    name varchar(140) primary key,
    workstation varchar(140),
    from_time datetime(6),
    to_time datetime(6)
) COLLATE utf8mb4_unicode_ci;

INSERT INTO `tabDowntime Entry` VALUES
    ('DT-00001', 'Mill', '2027-01-11 13:30', '2027-01-11 14:00'),
    ('DT-00002', 'Paint', '2027-01-11 06:00', '2027-01-11 14:00');
