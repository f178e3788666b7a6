"""Templated arguments, rendered by real Airflow."""

import json
import re
import zipfile

import pytest

from tests.airflow.conftest import dag_source

NOTHING = {
    "none": "{{ dag_run.conf.get('x') }}",
    "undefined": "{{ dag_run.conf.x }}",
    "blank": " {{ '' }}",
}
both_renderings = pytest.mark.parametrize("native", [False, True], ids=["text", "native"])


def task(task_id="plan", **arguments):
    arguments = {"conn_id": "shop_db", **arguments}
    return f"J2ScheduleOperator(task_id={task_id!r}, **{arguments!r})\n"


def rendering(native):
    return f"dag.render_template_as_native_obj = {native}\n"


@pytest.fixture
def shop(sqlite, connect):
    connect(sqlite.as_connection())
    sqlite.fill([("a", 3, "A", 2)])
    return sqlite


@both_renderings
@pytest.mark.slow
def test_a_template_that_yields_nothing_means_not_set(postgres, connect, run_dag, native):
    connect(postgres.as_connection())
    postgres.fill([("a", 3, "A", 2)])
    optional = (
        "sql parameters columns shop start downtime_sql target_conn_id target_schema "
        "lateness_limit keep_plans"
    ).split()
    keys = "name slot_minutes timezone holidays date_format".split()
    body = rendering(native)
    for name, nothing in NOTHING.items():
        body += task(name, table="jobs", **dict.fromkeys(optional, nothing))
        lists = {"shifts": [nothing], "closed": [nothing], "machines": (nothing, nothing)}
        body += task(
            f"{name}_inside",
            sql="SELECT * FROM jobs",
            table=nothing,
            columns={"due": nothing},
            shop=dict.fromkeys(keys, nothing) | lists,
        )
    assert list(run_dag(body).states.values()) == ["success"] * 6
    plans = postgres.sql("SELECT shop, max_lateness, start_at, settings FROM public.j2_plans")
    assert [row[:3] for row in plans] == [("default", 1, None)] * 6
    assert len({row[3] for row in plans}) == 1


@both_renderings
def test_a_parameter_that_yields_none_is_null_and_other_text_stays_text(shop, run_dag, native):
    parameters = {
        "none": NOTHING["none"],
        "blank": "{{ '' }}",
        "word": "None",
        "chosen": "{% if run_id %}yes{% else %}{{ none }}{% endif %}",
        "file": "a.sql",
        "others": [NOTHING["none"]],
    }
    sql = (
        "SELECT * FROM jobs WHERE :none IS NULL AND :blank = '' AND :word = 'None' "
        "AND :chosen = 'yes' AND :file = 'a.sql' AND job_id NOT IN :others"
    )
    run = run_dag(rendering(native) + task(sql=sql, parameters=parameters))
    assert run.xcoms["plan"]["jobs"] == 1


def test_an_upstream_task_that_returns_none_leaves_a_key_unset(shop, run_dag):
    body = """
    name = task(task_id="name")(lambda: None)()
    J2ScheduleOperator(task_id="plan", conn_id="shop_db", table="jobs", shop={"name": name})
    """
    assert run_dag(body).xcoms["plan"]["shop"] == "default"


@both_renderings
def test_what_cannot_mean_not_set_fails_once_and_says_why(shop, run_dag, capfd, native):
    mistakes = {
        "conn_id is not set": {"conn_id": NOTHING["none"]},
        "a part of 'line-{{ none }}' is None": {"shop": {"name": "line-{{ none }}"}},
        "has no attribute 'lien'": {"parameters": {"line": "{{ dag_run.conf.lien }}"}},
        "'missing.sql' is not in": {"downtime_sql": "missing.sql"},
    }
    tasks = [task(f"t{n}", table="jobs", **wrong) for n, wrong in enumerate(mistakes.values())]
    run = run_dag(rendering(native) + "".join(tasks))
    assert (set(run.states.values()), set(run.tries.values())) == ({"failed"}, {1})
    log = "".join(capfd.readouterr())
    assert [message for message in mistakes if message not in log] == []
    assert shop.tables() == {"jobs"}


def test_an_empty_query_file_is_named_as_the_cause(shop, dags, run_dag, capfd):
    (dags / "empty.sql").touch()
    body = """
    same = dict(conn_id="shop_db", sql="empty.sql")
    J2ScheduleOperator(task_id="plain", **same)
    J2ScheduleOperator.partial(task_id="mapped", **same).expand(keep_plans=[9])
    """
    run = run_dag(body)
    assert (set(run.states.values()), set(run.tries.values())) == ({"failed"}, {1})
    errors = set(re.findall(r"AirflowFailException: (.*)", "".join(capfd.readouterr())))
    assert errors
    assert [error for error in errors if "empty" not in error] == []


@pytest.mark.slow
def test_a_dot_in_a_templated_number_is_read_with_a_warning(shop, run_process):
    log = run_process(task(table="jobs", lateness_limit="{{ '1.000' }}", keep_plans="2.000")).stdout
    warnings = [line for line in log.splitlines() if "warning" in line]
    for name, value in (("lateness_limit", "'1.000'"), ("keep_plans", "'2.000'")):
        assert any(name in line and value in line for line in warnings)


def test_native_rendering_leaves_a_literal_as_written(mysql, connect, run_dag):
    connect(mysql.as_connection())
    columns = "job_id TEXT, operations INT, first_machine TEXT, due INT, line VARCHAR(9)"
    mysql.fill([(f"j{line}", 1, "A", 9, line) for line in ("1", "01", "1A")], columns)
    body = """
    dag.render_template_as_native_obj = True
    same = dict(conn_id="shop_db", sql="SELECT * FROM jobs WHERE line = :l", shop={"name": "1.10"})
    one = {"l": "1"}
    J2ScheduleOperator(task_id="plain", parameters=one, **same)
    J2ScheduleOperator.partial(task_id="mapped", **same).expand(parameters=[one])
    J2ScheduleOperator.partial(task_id="partial", parameters=one, **same).expand(keep_plans=[9])
    found = task(task_id="find")(lambda: [{"parameters": one}])()
    J2ScheduleOperator.partial(task_id="found", **same).expand_kwargs(found)
    """
    run_dag(body)
    assert mysql.sql("SELECT shop, jobs FROM j2_plans") == [("1.10", 1)] * 4


def test_templates_in_a_shop_object_are_rendered(shop, run_dag):
    body = """
    from airflow_j2 import Shop
    shop = Shop(name="{{ task.task_id }}", machines=["{{ 'Saw' }}", "Oven"], slot_minutes=5)
    J2ScheduleOperator(task_id="north", conn_id="shop_db", table="jobs", shop=shop)
    """
    run_dag(body)
    settings = json.loads(shop.value("SELECT settings FROM j2_plans WHERE shop = 'north'"))
    assert (settings["machines"], settings["slot_minutes"]) == (["Saw", "Oven"], 5)


def test_a_template_in_a_shop_file_is_refused(shop, dags, run_dag, capfd):
    (dags / "shop.toml").write_text('name = "{{ run_id }}"')
    run = run_dag(task(table="jobs", shop="{{ 'shop' }}.toml"))
    assert (run.states["plan"], run.tries["plan"]) == ("failed", 1)
    assert "templates in a file are not rendered" in "".join(capfd.readouterr())


def test_default_args_reach_the_planning_options(shop, run_dag):
    shop.fill([("a", 3, "A", 2), ("bad", 0, "A", 2)])
    body = """
    dag.default_args |= {"conn_id": "shop_db", "table": "jobs", "on_bad_rows": "skip"}
    J2ScheduleOperator(task_id="plain")
    J2ScheduleOperator.partial(task_id="mapped").expand(max_id_length=[9])
    """
    xcoms = run_dag(body).xcoms
    assert xcoms["plain"]["rejected_rows"] == xcoms["mapped", 0]["rejected_rows"] == 1


def test_a_zipped_dag_reads_its_shop_and_query_files(shop, dags, run_test):
    from airflow.dag_processing.dagbag import DagBag

    body = """
    same = dict(conn_id="shop_db", sql="sql/jobs.sql", shop="shops/north.toml")
    J2ScheduleOperator(task_id="plain", **same)
    J2ScheduleOperator.partial(task_id="mapped", **same).expand(keep_plans=[9])
    """
    with zipfile.ZipFile(dags / "packed.zip", "w") as archive:
        archive.writestr("zipped.py", dag_source("zipped", body))
        archive.writestr("shops/north.toml", 'name = "north"')
        archive.writestr("sql/jobs.sql", "SELECT * FROM {% include 'table.txt' %}".encode("utf-16"))
        archive.writestr("table.txt", "jobs")
    run_test(DagBag(dags).dags["zipped"])
    assert shop.sql("SELECT shop, max_lateness FROM j2_plans") == [("north", 1)] * 2
