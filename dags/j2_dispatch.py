"""Start whenever `j2_nightly` has stored a plan, and hand the shop's current plan to the floor.

Needs the connection `shop_db`.
"""

from airflow.sdk import DAG, Asset, task
from sqlalchemy import text

from airflow_j2.hooks import J2Hook

FIRST_OPERATIONS = """
SELECT p.plan_id, o.machine, o.job_id, o.operation, o.starts_at
FROM j2_current_plans p
LEFT JOIN j2_operations o ON o.plan_id = p.plan_id AND o.machine IS NOT NULL
WHERE p.shop = 'line-1'
ORDER BY o.start_slot, o.machine LIMIT 20
"""

with DAG("j2_dispatch", schedule=[Asset("line-1-plan")], tags=["j2"], doc_md=__doc__) as dag:

    @task
    def release_to_floor() -> int:
        """Asks the tables, since the asset's event may come from the rerun of an old night."""
        with J2Hook("shop_db").get_sqlalchemy_engine().connect() as db:
            rows = db.execute(text(FIRST_OPERATIONS)).all()
        for row in rows:
            if row.job_id is not None:  # an empty plan has one row, without a job
                # Hand the operation to your shop floor system here.
                print(f"{row.starts_at} {row.machine}: {row.job_id}, operation {row.operation}")
        return rows[0].plan_id

    release_to_floor()
