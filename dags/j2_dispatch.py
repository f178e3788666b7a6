"""Start whenever `j2_nightly` has stored a plan, with that plan's metrics in hand."""

from airflow.sdk import DAG, Asset, task

new_plan = Asset("line-1-plan")

with DAG("j2_dispatch", schedule=[new_plan], tags=["j2"], doc_md=__doc__) as dag:

    @task
    def release_to_floor(triggering_asset_events=None) -> int:
        events = triggering_asset_events[new_plan]
        metrics = max(events, key=lambda event: event.timestamp).extra
        # Read the view j2_current_assignments here, and hand it to your shop floor system.
        print(f"Plan {metrics['plan_id']} has {metrics['operations']} operations.")
        return metrics["plan_id"]

    release_to_floor()
