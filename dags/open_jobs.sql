SELECT order_no   AS job_id,
       steps      AS operations,
       starts_on  AS first_machine,
       steps_done AS done,
       ship_date  AS due
FROM work_orders
WHERE steps_done < steps
