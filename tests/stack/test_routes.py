"""The plugin's routes in a running API server, without a browser."""

import json
import re
import shutil
import socket
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from html import unescape
from pathlib import Path

import pytest

from tests.databases import new_database
from tests.stack.airflow_stack import Stack

pytestmark = pytest.mark.routes

PLAN = "1 of 2 jobs will be late"
ALARM = 'role="alert"'


def plan_url(run_id, index=-1, dag_id="shops"):
    return f"/j2/dags/{dag_id}/tasks/plan/{index}/runs/{run_id}"


def test_a_plan_is_found_after_its_only_run_was_repeated_and_failed(api, runs):
    xcoms = f"/api/v2/dags/redone/dagRuns/{runs.redone[0]}/taskInstances/plan/xcomEntries"
    assert "j2_plan_location" not in api.get(xcoms).text
    latest, own = api.get("/j2/dags/redone/latest"), api.get(plan_url(runs.redone[0], -1, "redone"))
    assert PLAN in latest.text
    assert ALARM in latest.text
    assert "earlier try" in own.text


def test_a_cleared_run_keeps_its_plan_on_show(api, runs):
    assert "<aside" not in api.get("/j2/dags/Line/latest").text
    clear = f"/api/v2/dags/Line/dagRuns/{runs.Line[0]}/clear"
    api.post(clear, json={"dry_run": False}).raise_for_status()
    text = api.get("/j2/dags/Line/latest").text
    assert "A run is under way" in text
    assert PLAN in text
    api.patch("/api/v2/dags/Line", json={"is_paused": True}).raise_for_status()
    text = api.get("/j2/dags/Line/latest").text
    assert ("under way" in text, text.count("<strong>The DAG is paused")) == (False, 1)


def test_a_pages_dispatch_list_is_never_that_of_a_later_try(api, shop):
    page = api.get("/j2/dags/corrected/latest").text
    download = unescape(re.search(r'href="([^"]*format=csv[^"]*)"', page)[1])
    assert "south-1" in api.get(download).text
    # A new try stores its plan under the same run key, with a new id.
    renumber = "UPDATE j2_plans SET plan_id = -plan_id WHERE run_key LIKE 'corrected/%'"
    shop.sql(renumber)
    response = api.get(download)
    shop.sql(renumber)
    assert (response.status_code, "was replaced" in response.text) == (410, True)


def test_one_machine_has_a_page_and_a_dispatch_list_of_its_own(api):
    link = re.search(r'href="([^"]*machine=B)"', api.get("/j2/dags/shops/latest?shop=south").text)
    response = api.get(f"/j2/dags/shops/latest{unescape(link[1])}")
    page = response.text
    assert response.headers["refresh"] == "300"
    assert ("<h1>Machine B</h1>" in page, "Machine A" in page) == (True, False)
    rows = api.get(unescape(re.search(r'href="([^"]*format=csv[^"]*)"', page)[1])).text
    assert [line[:3] for line in rows.splitlines()[1:]] == ['"B"'] * 2


def test_a_shortened_address_leads_to_the_plan_or_says_where_it_is(api):
    for url in ("/j2/dags/line", "/j2/dags/line/", "/j2/dags/shops?shop=south"):
        assert PLAN in api.get(url, follow_redirects=True).text
    response = api.get("/j2/dags/line/newest")
    assert (response.status_code, "/latest" in response.text) == (404, True)
    assert response.headers["content-type"].startswith("text/html")


def test_where_airflow_can_limit_the_tabs_they_are_on_dags_that_plan(api):
    plugins = api.get("/api/v2/plugins").json()["plugins"]
    [views] = [each["external_views"] for each in plugins if each["name"] == "airflow_j2"]
    assert [view["applies_to"] for view in views] == [{"dag.tags.name": ["j2"]}] * 2
    version = tuple(map(int, api.get("/api/v2/version").json()["version"].split(".")[:2]))
    tags = [api.get(f"/api/v2/dags/{name}").json()["tags"] for name in ("line", "shops", "other")]
    expected = ["j2"] if version >= (3, 4) else []
    assert [[tag["name"] for tag in own] for own in tags] == [expected, expected, []]


def test_a_paused_dag_is_reported_once_its_plan_is_a_day_old(api):
    def is_reported(dag_id, is_paused):
        api.patch(f"/api/v2/dags/{dag_id}", json={"is_paused": is_paused}).raise_for_status()
        return "The DAG is paused" in api.get(f"/j2/dags/{dag_id}/latest").text

    assert [is_reported("line", True), is_reported("line", False)] == [True, False]  # 31 hours old
    assert [is_reported("renamed", True), is_reported("renamed", False)] == [False, False]  # 1 hour


def test_without_a_plan_the_address_says_why(api, runs):
    assert "No plan yet" in api.get("/j2/dags/other/latest").text
    never = api.get("/j2/dags/never/latest").text
    assert ("No plan yet" in never, "The last run failed" in never) == (True, True)
    for url, status, title in (
        ("/j2/dags/shosp/latest", 404, "No such DAG"),
        ("/j2/dags/line/latest?from_slot=x", 422, "from_slot"),
        ("/j2/dags/shops/latest?shop=east", 404, "No such shop"),
        ("/j2/dags/line/latest?machine=Oven", 404, "No such machine"),
        ("/j2/dags/shops/latest?format=csv", 400, "Choose a shop"),
        (plan_url(runs.shops[1], 0), 404, "has not stored a plan"),
    ):
        response = api.get(url)
        assert (response.status_code, title in response.text) == (status, True)


def test_the_pages_work_with_and_without_the_backends_files(stack, api, runs):
    urls = ("/j2/dags/line/latest", f"/j2/dags/line/runs/{runs.line[1]}")
    urls += (plan_url(runs.line[1], -1, "line"),)
    folder = stack.home / "xcoms"
    assert any(b'"conn_id"' in file.read_bytes() for file in folder.rglob("*") if file.is_file())
    assert all("3 working hours late" in api.get(url).text for url in urls)
    away = folder.rename(stack.home / "away")
    texts = [api.get(url).text for url in urls]
    away.rename(folder)
    assert all("3 working hours late" in text for text in texts)


@pytest.mark.parametrize(("user", "status"), [(None, 401), ("outsider", 403), ("admin", 200)])
def test_every_route_needs_a_login_and_access_to_the_dag(stack, runs, user, status):
    run = runs.shops[0]
    with stack.client(user) as client:
        for url in (
            *(plan_url(run, 1), plan_url(run, 1) + "?format=csv", f"/j2/dags/shops/runs/{run}"),
            *("/j2/dags/shops/latest", "/j2/dags/shops/latest?shop=south&format=csv"),
        ):
            response = client.get(url)
            assert response.status_code == status
            assert ("No access" in response.text) == (status != 200)


def test_a_mistyped_address_tells_a_visitor_nothing(stack):
    with stack.client() as visitor:
        urls = ("/j2/dags/shosp/latest", "/j2/dags/line/latest?from_slot=x")
        assert [visitor.get(url).status_code for url in urls] == [401, 401]


def test_a_url_cannot_reach_another_dags_plan(stack, runs):
    run = runs.shops[0]
    with stack.client("outsider") as client:
        assert "No plans" in client.get(f"/j2/dags/other/runs/{runs.other[0]}").text
        for url in (
            plan_url(run, 1, "other") + "?plan_id=2&conn_id=shop_db&dag_id=shops",
            plan_url(run, 1, "line"),
            plan_url(run, 1, "~"),
            plan_url(run, 1) + "?dag_id=other",
            "/j2/dags/~/latest",
            "/j2/dags/line/latest?shop=north",
        ):
            response = client.get(url)
            assert response.status_code in (403, 404)
            assert "south" not in response.text


def test_a_pruned_plan_and_a_database_that_is_down_get_plain_messages(api, shop, runs):
    run = runs.shops[1]
    assert "Nothing to plan" in api.get(plan_url(run, 2)).text
    shop.sql(f"UPDATE j2_plans SET run_key = 'pruned' WHERE run_key = 'shops/plan/{run}/2'")
    own, listing = (api.get(url).text for url in (plan_url(run, 2), f"/j2/dags/shops/runs/{run}"))
    shop.sql(f"UPDATE j2_plans SET run_key = 'shops/plan/{run}/2' WHERE run_key = 'pruned'")
    assert "no longer stored" in own
    assert "no longer stored" in listing
    assert ">west</a>" in listing  # a name that now only the backend's file holds
    shop.sql("ALTER TABLE j2_plans RENAME TO away")
    api.patch("/api/v2/dags/shops", json={"is_paused": True}).raise_for_status()
    responses = [api.get(url) for url in (plan_url(run, 1), "/j2/dags/shops/latest")]
    api.patch("/api/v2/dags/shops", json={"is_paused": False}).raise_for_status()
    shop.sql("ALTER TABLE away RENAME TO j2_plans")
    for response in responses:
        assert (response.status_code, "cannot be read now" in response.text) == (503, True)
        assert "j2_plans" not in response.text
        assert all(fact in response.text for fact in ("last run failed", "(UTC)", "is paused"))


def test_a_corrected_connection_id_raises_no_alarm(api):
    text = api.get("/j2/dags/corrected/latest").text
    assert (PLAN in text, "<aside" in text) == (True, False)


def test_a_connection_id_that_is_still_wrong_is_a_failed_run_and_no_outage(api):
    text = api.get("/j2/dags/mistyped/latest").text
    assert (PLAN in text, ALARM in text, "shop_bd" in text) == (True, True, False)


@contextmanager
def redirected(api, database, conn_id, **fields):
    """The connection leads elsewhere for a while."""

    def update(fields):
        body = {"connection_id": conn_id, **fields}
        api.patch(f"/api/v2/connections/{conn_id}", json=body).raise_for_status()

    update(fields)
    try:
        yield
    finally:
        update({"conn_type": "sqlite", "host": database.engine.url.database})


def test_a_lost_target_is_an_alarm_only_where_a_plan_is_missing(api, shop, tmp_path):
    with redirected(api, shop, "other_db", conn_type="sqlite", host=str(tmp_path / "gone.db")):
        moved, split, its_neighbour = (
            api.get(f"/j2/dags/{url}").text
            for url in ("moved/latest", "split/latest", "split/latest?shop=here")
        )
    assert (PLAN in moved, "<aside" in moved) == (True, False)
    assert (ALARM in split, "other_db" in split) == (True, True)
    assert (PLAN in its_neighbour, "<aside" in its_neighbour) == (True, False)


def test_a_target_that_says_nothing_gives_503(api, shop):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = {"host": "127.0.0.1", "port": silent.getsockname()[1]}
        with redirected(api, shop, "shop_db", conn_type="postgres", **address):
            response = api.get("/j2/dags/corrected/latest", timeout=30)
    assert (response.status_code, "shop_db" in response.text) == (503, True)


def test_a_failed_run_in_the_future_is_ignored(api):
    later = (datetime.now(UTC) + timedelta(days=90)).isoformat()
    run = {"dag_run_id": "later", "logical_date": later, "run_after": later}
    api.post("/api/v2/dags/corrected/dagRuns", json=run).raise_for_status()
    api.patch("/api/v2/dags/corrected/dagRuns/later", json={"state": "failed"}).raise_for_status()
    text = api.get("/j2/dags/corrected/latest").text
    assert (PLAN in text, "<aside" in text) == (True, False)


def test_a_dag_with_an_import_error_raises_an_alarm_above_its_old_plan(stack, api):
    assert "<aside" not in api.get("/j2/dags/broken/latest").text
    (stack.dags / "broken.toml").write_text("slot_minuts = 15")
    stack.run("dags", "reserialize")
    text = api.get("/j2/dags/broken/latest").text
    assert (PLAN in text, ALARM in text, "import error" in text) == (True, True, True)


def test_after_db_clean_the_page_does_not_deny_the_plan(stack, api, runs):
    tomorrow = (datetime.now(UTC) + timedelta(days=1)).isoformat()
    only = ("--dag-ids", "cleaned", "--tables", "dag_run,task_instance,xcom")
    stack.run("db", "clean", "--clean-before-timestamp", tomorrow, *only, "--skip-archive", "-y")
    run = runs.cleaned[0]
    for url in ("latest", "latest?shop=cleaned", f"runs/{run}", f"tasks/plan/-1/runs/{run}"):
        assert "no longer knows where" in api.get(f"/j2/dags/cleaned/{url}").text, url


def test_a_teams_own_connection_opens_its_dags_page(tmp_path):
    bundle = {
        "name": "dags-folder",
        "classpath": "airflow.dag_processing.bundles.local.LocalDagBundle",
        "kwargs": {},
        "team_name": "works",
    }
    settings = {
        "AIRFLOW__CORE__MULTI_TEAM": "True",
        "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_USERS": "admin:admin:works",
    }
    with new_database("postgres", None) as database, Stack(tmp_path, settings) as stack:
        database.fill([("south-1", 4, "B", 1), ("south-2", 1, "A", 9)])
        fields = database.as_connection()
        stack.run("teams", "create", "works")
        stack.environment["AIRFLOW__DAG_PROCESSOR__DAG_BUNDLE_CONFIG_LIST"] = json.dumps([bundle])
        script = [shutil.copy(Path(__file__).with_name("ui_dags.py"), stack.dags)]
        now = str(int(datetime.now(UTC).timestamp()))
        stack.run(
            "team", now, program=script, settings={"AIRFLOW_CONN_SHOP_DB": json.dumps(fields)}
        )
        stack.serve()
        with stack.client("admin") as api:
            body = {**fields, "extra": None, "connection_id": "shop_db", "team_name": "works"}
            api.post("/api/v2/connections", json=body).raise_for_status()
            assert PLAN in api.get("/j2/dags/line/latest").text
