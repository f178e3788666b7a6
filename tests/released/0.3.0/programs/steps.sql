-- Release 0.3.0 ignored the last six columns. Their values would change or fail a plan that read them.
SELECT s.*, minutes = 0 AS done, job_id = 'MO-4' AND minutes = 60 AS running,
       job_id AS "after", 'soon' AS step_ready, job_id AS family,
       'a few' AS quantity, 'none' AS url, 'Call first' AS note
FROM (
    SELECT operation_id, job_id, step, machine, due, customer,
           CASE WHEN CAST(:day AS DECIMAL) = 1 THEN minutes_on_1 ELSE minutes_on_2 END AS minutes
    FROM work_steps
) s
WHERE minutes IS NOT NULL
ORDER BY operation_id
