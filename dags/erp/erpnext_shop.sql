-- Prints a shop file for erpnext_jobs.sql, with ERPNext's workstations, hours and holidays:
--
--   mariadb --batch --raw --skip-column-names --default-character-set=utf8mb4 DATABASE \
--       < erpnext_shop.sql > plant.toml
--
-- Run it again when a workstation, its hours or its holiday list changes.
WITH RECURSIVE settings AS (
    SELECT 'plant' AS name,
           15 AS slot_minutes,
           NULL AS workstations  -- or the parameter of erpnext_jobs.sql, such as 'Lathe, Mill'
),
stations AS (
    -- A machine's name cannot hold a comma. Older versions lack `disabled`: see `missing`.
    SELECT w.id, REPLACE(w.id, ',', '') AS name, w.production_capacity AS capacity, w.holiday_list,
           CONCAT(IF(w.type IN (SELECT name FROM `tabWorkstation`), 'Any ', ''),
                  REPLACE(w.type, ',', '')) AS type,
           (SELECT disabled FROM `tabWorkstation` x WHERE x.name = w.id) AS disabled
    FROM (SELECT name AS id, NULLIF(workstation_type, '') AS type, production_capacity, holiday_list
          FROM `tabWorkstation`) w
    CROSS JOIN (SELECT 0 AS disabled) missing
    CROSS JOIN settings
    WHERE settings.workstations IS NULL
       OR FIND_IN_SET(REPLACE(w.id, ',', ''), REPLACE(settings.workstations, ', ', ','))
),
numbers AS (SELECT 1 AS n UNION ALL SELECT n + 1 FROM numbers WHERE n < 101),
machines AS (  -- a workstation with a capacity of 3 is three machines
    SELECT s.*, n, JSON_QUOTE(IF(s.capacity > 1, CONCAT(s.name, ' #', n), s.name)) AS quoted
    FROM stations s JOIN numbers ON n <= GREATEST(s.capacity, 1)
),
-- Working hours name no weekdays. A weekday is off if the holiday list has it in every week.
days_off AS (
    SELECT l.name AS holiday_list, WEEKDAY(h.holiday_date) + 1 AS weekday
    FROM `tabHoliday List` l JOIN `tabHoliday` h ON h.parent = l.name
    GROUP BY l.name, l.from_date, l.to_date, weekday
    HAVING COUNT(*) >= GREATEST((DATEDIFF(l.to_date, l.from_date) + 1) DIV 7, 2)
),
workdays AS (
    SELECT s.id, s.name, s.holiday_list, n AS weekday
    FROM stations s JOIN numbers ON n <= 7
    WHERE NOT EXISTS (SELECT 1 FROM days_off WHERE holiday_list = s.holiday_list AND weekday = n)
),
shifts AS (  -- without working hours, ERPNext plans round the clock
    SELECT d.name, CONCAT(
               '"', GROUP_CONCAT(ELT(d.weekday, 'Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat', 'Sun')
                                 ORDER BY d.weekday),
               ' ', COALESCE(TIME_FORMAT(h.start_time, '%H:%i'), '00:00'),
               '-', IF(h.end_time < '23:59', TIME_FORMAT(h.end_time, '%H:%i'), '24:00'), '"'
           ) AS shift
    FROM workdays d
    LEFT JOIN `tabWorkstation Working Hour` h ON h.parent = d.id AND h.enabled
    GROUP BY d.name, h.start_time, h.end_time
),
-- The shop is closed if nothing works on a day. Another holiday is its workstation's downtime.
holidays AS (
    SELECT d.name, h.holiday_date AS day,
           COUNT(*) OVER (PARTITION BY h.holiday_date)
               = (SELECT COUNT(*) FROM workdays WHERE weekday = d.weekday) AS closed
    FROM workdays d
    JOIN (SELECT DISTINCT parent, holiday_date FROM `tabHoliday`) h
        ON h.parent = d.holiday_list AND WEEKDAY(h.holiday_date) + 1 = d.weekday
),
file (part, line) AS (
    SELECT 1, CONCAT('name = ', JSON_QUOTE(name)) FROM settings
    UNION ALL
    SELECT 2, CONCAT('slot_minutes = ', slot_minutes) FROM settings
    UNION ALL  -- an empty one is refused, where a missing one would mean UTC
    SELECT 3, CONCAT('timezone = ', JSON_QUOTE(COALESCE(MAX(value), '')))
    FROM `tabSingles` WHERE doctype = 'System Settings' AND field = 'time_zone'
    UNION ALL
    SELECT 4, CONCAT('machines = [', GROUP_CONCAT(quoted ORDER BY name, n SEPARATOR ', '), ']')
    FROM machines
    UNION ALL
    SELECT 5, CONCAT('closed = [', GROUP_CONCAT(DISTINCT day ORDER BY day SEPARATOR ', '), ']')
    FROM holidays WHERE closed
    UNION ALL
    SELECT 6, CONCAT('downtime = [\n', GROUP_CONCAT(
               '  { machine = ', JSON_QUOTE(name), ', start = ', day, ', end = ', day, ' },\n'
               ORDER BY day, name SEPARATOR ''), ']')
    FROM holidays WHERE NOT closed
    UNION ALL
    SELECT 7, '\n[groups]'
    UNION ALL
    SELECT 8, CONCAT(JSON_QUOTE(name), ' = [', GROUP_CONCAT(quoted ORDER BY n SEPARATOR ', '), ']')
    FROM machines WHERE capacity > 1 GROUP BY name
    UNION ALL
    SELECT 9, CONCAT(JSON_QUOTE(type), ' = [',
                     GROUP_CONCAT(quoted ORDER BY name, n SEPARATOR ', '), ']')
    FROM machines WHERE type IS NOT NULL AND NOT disabled GROUP BY type
    UNION ALL
    SELECT 10, '\n[shifts]'
    UNION ALL
    SELECT 11, CONCAT(JSON_QUOTE(name), ' = [',
                      GROUP_CONCAT(shift ORDER BY shift SEPARATOR ', '), ']')
    FROM shifts GROUP BY name
)
SELECT line FROM file WHERE line IS NOT NULL ORDER BY part, line
