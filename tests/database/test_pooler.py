"""Through a real PgBouncer in transaction mode, where every client gets the same session."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from airflow_j2 import InputError
from airflow_j2.pipeline.intake.request import Query
from tests.database.servers import pgbouncer
from tests.databases import BERLIN, command, new_database

SESSION = """
    SELECT pg_backend_pid(),
        (SELECT count(*) FROM pg_prepared_statements), (SELECT count(*) FROM pg_cursors),
        (SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()),
        (SELECT string_agg(name || '=' || setting, ' ' ORDER BY name) FROM pg_settings)"""


@pytest.fixture
def pooled(postgres):
    postgres.fill([("a", 3, "A", 2), ("b", 2, "B", 9)])
    with pgbouncer(postgres) as database:
        yield database


def test_plans_are_stored_and_pruned_again_and_again(pooled, postgres):
    for _ in range(2):
        for _ in range(6):
            pooled.plan()
        pooled.plan(keep_plans=1)
    assert postgres.sql("SELECT plan_id, count(*) FROM j2_assignments GROUP BY 1") == [(14, 5)]


def test_nothing_is_left_in_the_session_for_the_next_client(pooled, postgres, tmp_path):
    postgres.sql(f"ALTER DATABASE {postgres.engine.url.database} SET DateStyle = German")
    before = pooled.sql(SESSION)
    dated = "SELECT job_id, operations, first_machine, DATE '2027-04-03' AS due FROM jobs"
    for _ in range(2):
        assert pooled.plan(Query(sql=dated), shop=BERLIN, schema="plans")["late_jobs"] == 0
    command(
        "report", "--db", pooled.url, "--schema=plans", "--output", tmp_path / "p.csv", check=True
    )
    assert pooled.sql(SESSION) == before


def test_runs_at_once_share_the_one_connection(pooled, postgres):
    with ThreadPoolExecutor() as threads:
        list(threads.map(lambda name: pooled.plan(shop={"name": name}), "abcd"))
    assert postgres.value("SELECT count(*) FROM j2_current_assignments") == 20


@pytest.mark.slow
def test_counting_far_too_many_rows_needs_no_second_connection(pooled):
    sql = """SELECT generate_series(1, 1000000000) AS job_id, 1 AS operations,
        'A' AS first_machine, 5 AS due"""
    with pytest.raises(InputError, match=r"over 1,000,000 .*max_operations"):
        pooled.plan(Query(sql=sql), max_operations=1_000_000)


def test_ids_keep_their_letters_in_another_encoding():
    with new_database("postgres", None, encoding="LATIN1") as latin, pgbouncer(latin) as pooled:
        latin.fill([("Müller-1", 1, "A", 1)])
        pooled.plan()
        assert latin.sql("SELECT job_id FROM j2_assignments") == [("Müller-1",)]
