SELECT job_id, path AS route, due, material AS ready, priority, label, step, machine, minutes
FROM orders
