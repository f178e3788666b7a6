SELECT s.*, worked_on < :day AS done, running_on = :day AS running
FROM work_steps s
WHERE entered_on <= :day
ORDER BY operation_id
