from airflow_j2.adapters.lineage import lineage
from airflow_j2.pipeline.intake.request import Query
from airflow_j2.store.write import Destination
from tests.databases import FRIDAY_NOON

STEPS = "job_id TEXT, step INT, machine TEXT, slots INT, due INT"


def outputs(database, metrics):
    to = Destination(database.engine, "key", FRIDAY_NOON)
    found = lineage(database.engine, [Query("jobs")], to, metrics["plan_id"])
    return {dataset.name for dataset in found.outputs}


def test_the_tables_of_steps_and_frozen_work_are_listed_only_when_written(sqlite):
    sqlite.fill([("a", 3, "A", 9)])
    shop = {"slot_minutes": 60, "freeze_minutes": 120}
    always = outputs(sqlite, sqlite.plan(shop=shop))
    assert always == sqlite.tables() - {
        *("jobs", "j2_alembic_version", "j2_steps", "j2_frozen"),
        *("j2_machine_downtime", "j2_links", "j2_pruned_steps"),
    }
    assert outputs(sqlite, sqlite.plan(shop=shop)) - always == {"j2_frozen"}
    sqlite.fill([("a", 10, "A", 1, 9)], STEPS)
    assert outputs(sqlite, sqlite.plan()) - always == {"j2_steps"}


def test_a_query_that_was_refused_reads_nothing(sqlite):
    assert lineage(sqlite.engine, [Query(sql="SELECT :missing FROM jobs")], None, None).inputs == []
