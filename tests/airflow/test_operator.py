import json
import subprocess
import sys
from dataclasses import fields
from datetime import timedelta
from types import SimpleNamespace

import pytest

from tests.airflow.conftest import dag_source
from tests.databases import BERLIN, FRIDAY_NOON, SLOW_SQL, wait_for

KEYS = set(
    "plan_id shop status max_lateness lower_bound max_lateness_minutes worst_job late_jobs "
    "total_tardiness mean_lateness makespan jobs operations utilization_a utilization_b "
    "bottleneck rejected_rows shortfall newly_late_jobs frozen_operations is_current "
    "least_max_lateness best_remedy busiest_machine setup_slots".split()
)


def plan(arguments='table="jobs"'):
    return f'plan = J2ScheduleOperator(task_id="plan", conn_id="shop_db", {arguments})\n'


RECEIVE = """
@task
def receive(lateness):
    return {"got": lateness}
receive(plan.output["max_lateness"])
"""


@pytest.fixture
def shop(sqlite, connect):
    connect(sqlite.as_connection())
    sqlite.fill([("a", 3, "A", 1)])
    return sqlite


@pytest.mark.parametrize(("due", "lateness"), [(1, 2), (3, 0), (7, -4), (None, None)])
def test_a_downstream_task_receives_the_lateness(shop, run_dag, due, lateness):
    shop.fill([("a", 3, "A", due)])
    run = run_dag(plan() + RECEIVE)
    assert run.xcoms["receive"]["return_value"] == {"got": lateness}
    metrics = run.xcoms["plan"]["return_value"]
    assert set(metrics) == KEYS
    assert {key: run.xcoms["plan"].get(key) for key in KEYS} == metrics


def test_a_tardiness_past_64_bits_is_pushed_as_a_float(shop, run_dag):
    shop.fill([(name, 1, "A", -9 * 10**18) for name in "abc"])
    tardiness = run_dag(plan()).xcoms["plan"]["total_tardiness"]
    assert (tardiness, type(tardiness)) == (2.7e19, float)


def test_templates_sql_files_and_a_separate_target(shop, database, connect, dags, run_dag, capfd):
    connect(database.as_connection(), "plans_db")
    (dags / "jobs.sql").write_text("SELECT * FROM {{ params.table }} WHERE job_id = :id")
    arguments = f"""sql="jobs.sql", params={{"table": "jobs"}},
        parameters={{"id": "{{{{ 'a' }}}}"}},
        shop={{"name": "{{{{ task.task_id }}}}", **{BERLIN}}}, target_conn_id="plans_db",
        lateness_limit="{{{{ 1 + 1 }}}}" """
    assert run_dag(plan(arguments)).states == {"plan": "success"}
    assert database.sql("SELECT shop, max_lateness FROM j2_current_plans") == [("plan", 2)]
    log = capfd.readouterr().out
    assert [fact for fact in ("2 working hours", "optimal", "'a'") if fact not in log] == []


def test_the_plan_starts_at_the_runs_time_and_an_old_run_is_not_current(shop, run_dag):
    body = plan('table="jobs", shop={"slot_minutes": 5}')
    runs = [run_dag(body, run_after=FRIDAY_NOON + timedelta(days)) for days in (1, 0)]
    assert [run.xcoms["plan"]["is_current"] for run in runs] == [True, False]
    assert shop.sql("SELECT starts_at FROM j2_assignments WHERE slot = 0 ORDER BY plan_id") == [
        ("2027-03-27 11:00:00",),
        ("2027-03-26 11:00:00",),
    ]
    assert shop.value("SELECT plan_id FROM j2_current_plans") == 1


# `dag.test()` makes only manual runs that begin on time. test_celery.py has a real late run.
BEGIN_LATE = """
def begin_late(context):
    run = context["dag_run"]
    run.run_type = type(run.run_type)({run_type!r})
    run.start_date = run.run_after + timedelta(minutes={minutes})
"""


@pytest.mark.parametrize(
    ("run_type", "minutes_late", "start", "begins"),
    [
        ("scheduled", 15, None, "11:00"),
        ("scheduled", 16, None, "11:16"),
        ("asset_triggered", 520, None, "19:40"),
        ("scheduled", 520, "2027-03-26T12:00", "12:00"),
        ("backfill", 520, None, "11:00"),
        ("manual", 520, None, "11:00"),
    ],
)
def test_a_run_that_the_scheduler_begins_late_plans_from_then_also_on_a_retry(
    shop, run_dag, run_type, minutes_late, start, begins
):
    hooks = 'pre_execute=begin_late, post_execute=lambda c, _: 1 / (c["ti"].try_number - 1)'
    task = plan(f'table="jobs", shop={{"slot_minutes": 1}}, start={start!r}, {hooks}')
    run = run_dag(BEGIN_LATE.format(run_type=run_type, minutes=minutes_late) + task)
    assert (run.states["plan"], run.tries["plan"]) == ("success", 2)
    [(start_at, run_at)] = shop.sql("SELECT start_at, run_at FROM j2_plans")
    assert (start_at[:16], run_at[:16]) == (f"2027-03-26 {begins}", "2027-03-26 11:00")


@pytest.mark.parametrize(
    ("run_type", "is_warned"),
    [
        ("manual", True),
        ("operator_triggered", True),
        ("asset_materialization", True),
        ("backfill", False),
    ],
)
def test_only_a_backfill_plans_in_the_past_without_a_warning(caplog, run_type, is_warned):
    from airflow_j2.operators import _default_start

    began = FRIDAY_NOON + timedelta(hours=8)
    run = SimpleNamespace(run_type=run_type, run_after=FRIDAY_NOON, start_date=began)
    assert _default_start(run) == FRIDAY_NOON
    assert [record.levelname for record in caplog.records] == ["WARNING"] * is_warned


def test_past_the_limit_the_plan_and_xcoms_stay_and_the_task_fails_once(shop, run_dag):
    run = run_dag(plan('table="jobs", lateness_limit=0'))
    assert (run.states["plan"], run.tries["plan"]) == ("failed", 1)
    xcoms = run.xcoms["plan"]
    assert xcoms["max_lateness"] == xcoms["return_value"]["max_lateness"] == 2
    assert xcoms["j2_plan_location"]["plan_id"] == shop.value(
        "SELECT plan_id FROM j2_current_plans"
    )


@pytest.mark.parametrize(
    "arguments",
    [
        'table="nowhere"',
        'sql="SELECT job_id, 0 AS operations, first_machine, due FROM jobs"',
        """table="jobs", shop={"timezone": "{{ 'Mars' }}"}""",
        'table="jobs", keep_plans=0',
    ],
)
def test_bad_input_fails_without_a_retry(shop, run_dag, arguments):
    run = run_dag(plan(arguments))
    assert (run.states["plan"], run.tries["plan"], shop.tables()) == ("failed", 1, {"jobs"})


def test_a_list_of_statements_is_refused_with_the_remedy(shop, run_dag, capfd):
    run = run_dag(plan('sql=["PRAGMA cache_size = 9", "SELECT * FROM jobs"]'))
    assert (run.states["plan"], run.tries["plan"]) == ("failed", 1)
    assert "one statement" in "".join(capfd.readouterr())


@pytest.mark.slow
def test_the_librarys_warnings_reach_airflows_log(shop, run_process):
    shop.fill([("a", 3, "A", 1), ("bad", 0, "A", 1)])
    task = plan('table="jobs", on_bad_rows="skip"')
    assert "job 'bad': operations is 0" in run_process(task).stdout


def test_the_operator_takes_every_planning_option_with_its_default():
    from airflow_j2.operators import J2ScheduleOperator
    from airflow_j2.pipeline.intake.request import Request

    operator = J2ScheduleOperator(task_id="t", conn_id="c")
    defaults = {
        f.name: f.default for f in fields(Request) if isinstance(f.default, str | int | float)
    }
    del defaults["shop_form"]  # it follows from the type of `shop`
    assert len(defaults) >= 5
    assert {name: getattr(operator, name) for name in defaults} == defaults


@pytest.mark.slow
def test_a_lost_connection_is_retried_and_no_password_is_logged(
    postgres, connect, run_dag, run_process
):
    password = postgres.engine.url.password or "s3cret-word"
    connect({**postgres.as_connection(), "password": password})
    postgres.fill([("a", 3, "A", 1)])
    cut = "CASE WHEN {{ ti.try_number }} = 1 THEN pg_terminate_backend(pg_backend_pid()) END"
    task = plan(f'sql="SELECT *, {cut} FROM jobs"')
    run = run_dag(task)
    assert (run.states["plan"], run.tries["plan"]) == ("success", 2)
    assert postgres.value("SELECT count(*) FROM j2_plans") == 1
    process = run_process(task)
    log = process.stdout + process.stderr
    assert "Traceback" in log  # the driver words a lost connection in more than one way
    assert password not in log + json.dumps(run.xcoms)


KILL_SOON = """
def kill_soon(context):
    import threading
    threading.Timer(1.5, context["task"].on_kill).start()
"""


@pytest.mark.parametrize(
    "how", ["execution_timeout=timedelta(seconds=1.5)", "pre_execute=kill_soon"]
)
@pytest.mark.slow
def test_a_timeout_or_a_kill_cancels_the_query_and_commits_nothing(database, connect, run_dag, how):
    connect(database.as_connection())
    database.fill([("a", 3, "A", 1)])
    run = run_dag(KILL_SOON + plan(f"sql={SLOW_SQL[database.kind]!r}, retries=0, {how}"))
    assert (run.states["plan"], database.tables()) == ("failed", {"jobs"})
    wait_for(lambda: not database.other_sessions(), 10)


@pytest.mark.slow
def test_a_timeout_while_writing_commits_nothing(server, connect, run_dag):
    connect(server.as_connection())
    server.fill([("a", 3, "A", 1)])
    server.plan()
    with server.engine.begin() as blocker:
        lock = "j2_job_results WRITE" if server.kind == "mysql" else "j2_job_results"
        blocker.exec_driver_sql(f"LOCK TABLE {lock}")
        run = run_dag(plan('table="jobs", retries=0, execution_timeout=timedelta(seconds=1.5)'))
        wait_for(lambda: len(server.other_sessions()) == 1, 10)
    assert (run.states["plan"], server.value("SELECT count(*) FROM j2_assignments")) == (
        "failed",
        3,
    )


def test_a_mistake_in_the_shop_is_found_when_the_dag_is_parsed(dags):
    from airflow.dag_processing.dagbag import DagBag

    (dags / "shop.toml").write_text("slot_minute = 5")
    for name, shop in (
        ("file", "'shop.toml'"),
        ("dict", "{'name': '{{ run_id }}', 'slot_minute': 5}"),
    ):
        (dags / f"{name}.py").write_text(dag_source(name, plan(f"shop={shop}")))
    errors = DagBag(dags).import_errors
    assert ["did you mean slot_minutes" in text for text in errors.values()] == [True, True]


@pytest.mark.slow
def test_parsing_a_dag_loads_neither_numpy_nor_the_web_app():
    code = (
        "import sys, airflow.sdk, airflow.plugins_manager; before = set(sys.modules)\n"
        "import airflow_j2.adapters.plugin.registration\n"
        "from airflow_j2.operators import J2ScheduleOperator as Operator\n"
        "Operator(task_id='t', conn_id='c', table='t', shop={'slot_minutes': 5})\n"
        "heavy = {'numpy', 'holidays', 'airflow_j2.adapters.plugin.routes'}\n"
        "print(heavy & set(sys.modules) - before)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).endswith("set()\n")
