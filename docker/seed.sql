-- Sample data for the example DAGs, on PostgreSQL.

-- j2_many_shops
CREATE TABLE shops (
    name         text PRIMARY KEY,
    machine_a    text NOT NULL,
    machine_b    text NOT NULL,
    slot_minutes integer NOT NULL,
    timezone     text NOT NULL,
    shifts       text,  -- with semicolons between them; NULL is round the clock
    holidays     text
);
INSERT INTO shops VALUES
    ('augsburg', 'Coater', 'Oven', 30, 'Europe/Berlin', 'Mon-Fri 06:00-14:00;Mon-Thu 22:00-06:00', 'DE-BY'),
    ('dayton', 'Mill', 'Lathe', 15, 'America/New_York', 'Mon-Fri 07:00-15:30', 'US-OH'),
    ('leeds', 'Press', 'Dryer', 60, 'Europe/London', 'Mon-Sat 06:00-22:00', NULL),
    ('nagoya', 'Etcher', 'Washer', 60, 'Asia/Tokyo', NULL, NULL);

CREATE TABLE shop_jobs AS
SELECT name AS shop,
       upper(left(name, 3)) || '-' || (1000 + n) AS job_id,
       2 + n * 5 % 7 AS operations,
       CASE WHEN n % 3 = 0 THEN machine_b ELSE machine_a END AS first_machine,
       current_date + 1 + n * 7 % 9 AS due
FROM shops, generate_series(1, 60) AS n;

-- j2_nightly
CREATE TABLE work_orders AS
SELECT 'SO-' || (4100 + n) AS order_no,
       2 + n * 5 % 7 AS steps,
       CASE WHEN n % 3 = 0 THEN 'Oven' ELSE 'Coater' END AS starts_on,
       CASE WHEN n % 4 = 0 THEN 1 ELSE 0 END AS steps_done,
       current_date + n * 3 % 5 AS ship_date
FROM generate_series(1, 50) AS n;

-- j2_machine_shop
CREATE TABLE job_steps AS
SELECT 'MO-' || (700 + n) AS job_id,
       10 * step AS step,
       CASE WHEN (n + step) % 2 = 0 THEN 'Lathe' ELSE 'Mill' END AS machine,
       15 * (1 + (n * 5 + step * 3) % 11) AS minutes,
       current_date + 2 + n * 3 % 10 AS due,
       n % 9 = 0 AS rush,
       (ARRAY['Drive shaft', 'Flange', 'Bushing'])[1 + n % 3] AS product
FROM generate_series(1, 20) AS n, generate_series(1, 2 + n % 2) AS step;

-- j2_plant
CREATE TABLE plant_steps AS
WITH routes (product, step, machine, minutes_a_piece) AS (
    VALUES ('Pump shaft', 1, 'Saw', 2), ('Pump shaft', 2, 'Lathe', 12),
           ('Pump', 1, 'Bench', 10), ('Pump', 2, 'Paint', 4),
           ('Roller', 1, 'Saw', 3), ('Roller', 2, 'Lathe', 14), ('Roller', 3, 'Paint', 5)
), orders AS (
    -- Each pump waits for the shaft before it, which is not sold and so has no due date.
    SELECT n, (ARRAY['Roller', 'Pump shaft', 'Pump'])[1 + n % 3] AS product, n % 3 <> 1 AS sold
    FROM generate_series(1, 24) AS n
)
SELECT 10 * n + step AS operation_id,
       'WO-' || (2000 + n) AS job_id,
       step,
       machine,
       minutes_a_piece * (10 + n * 7 % 20) AS minutes,
       CASE WHEN sold THEN current_date + 2 + n / 3 END AS due,
       n = 9 AS rush,
       product,
       CASE WHEN sold THEN (ARRAY['Alder Pumps', 'Larch Marine'])[1 + n % 2] END AS customer,
       10 + n * 7 % 20 AS quantity,
       'https://erp.example.com/orders/WO-' || (2000 + n) AS url,
       CASE WHEN machine = 'Paint' THEN (ARRAY['black', 'white'])[1 + n / 2 % 2] END AS colour,
       CASE WHEN product = 'Pump' AND step = 1 THEN ARRAY['WO-' || (1999 + n)] END AS part_orders,
       CASE WHEN n = 6 AND step = 3 THEN current_date + 3 END AS material_at
FROM orders JOIN routes USING (product);
