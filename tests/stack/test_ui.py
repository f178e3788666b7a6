"""The plugin in a running API server, whose XCom backend keeps every value in a file."""

import csv
import json
import shutil
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from tests.browser import chromium
from tests.databases import new_database
from tests.stack.airflow_stack import Stack

pytestmark = pytest.mark.browser
expect.set_options(timeout=30_000)

BACKEND = "AIRFLOW__CORE__XCOM_BACKEND"


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    with new_database("sqlite", tmp_path_factory.mktemp("shop")) as database:
        database.fill([("north-1", 2, "A", 5), ("south-1", 4, "B", 1), ("south-2", 1, "A", 9)])
        yield database


@pytest.fixture(scope="module")
def stack(tmp_path_factory, shop):
    home = tmp_path_factory.mktemp("ui")
    settings = {
        "AIRFLOW__CORE__DAGS_ARE_PAUSED_AT_CREATION": "False",
        "AIRFLOW__CORE__AUTH_MANAGER": "tests.stack.auth.PerDagAuthManager",
        BACKEND: "airflow.providers.common.io.xcom.backend.XComObjectStorageBackend",
        "AIRFLOW__COMMON_IO__XCOM_OBJECTSTORAGE_PATH": (home / "xcoms").as_uri(),
        "AIRFLOW__COMMON_IO__XCOM_OBJECTSTORAGE_THRESHOLD": "0",
    }
    with Stack(home, settings, ("admin", "outsider")) as stack:
        script = [shutil.copy(Path(__file__).with_name("ui_dags.py"), stack.dags)]
        now = str(int(time.time()))
        stack.run("connections", "add", "shop_db", "--conn-json", json.dumps(shop.as_connection()))
        # The first nights use Airflow's own backend, so that the pages meet both kinds of XCom.
        plain = {BACKEND: "airflow.sdk.execution_time.xcom.BaseXCom"}
        stack.run("first", now, program=script, settings=plain)
        stack.run("second", now, program=script)
        stack.serve()
        yield stack


@pytest.fixture(scope="module")
def api(stack):
    with stack.client("admin") as client:
        yield client


@pytest.fixture(scope="module")
def runs(api):
    """Each DAG's run ids, oldest first."""
    found = {}
    for run in api.get("/api/v2/dags/~/dagRuns?order_by=run_after").json()["dag_runs"]:
        found.setdefault(run["dag_id"], []).append(run["dag_run_id"])
    return SimpleNamespace(**found)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def log_in(page, stack, user):
    page.locator("input[name=username]").fill(user)
    page.locator("input[name=password]").fill(stack.password)
    page.locator("button[type=submit]").click()


@pytest.fixture(scope="module")
def page(stack, browser):
    page = browser.new_context(base_url=stack.url).new_page()
    page.goto("/")
    log_in(page, stack, "admin")
    expect(page.get_by_role("link", name="Dags").first).to_be_visible()
    return page


def plan_url(run_id, index=-1, dag_id="shops"):
    return f"/j2/dags/{dag_id}/tasks/plan/{index}/runs/{run_id}"


@pytest.mark.parametrize(
    ("index", "verdict", "jobs"),
    [
        (0, "Every job is on time", ["north-1"]),
        (1, "1 of 2 jobs will be late", ["south-1", "south-2"]),
    ],
)
def test_each_mapped_task_links_to_its_plan_even_if_it_failed(page, runs, index, verdict, jobs):
    page.goto(f"/dags/shops/runs/{runs.shops[0]}/tasks/plan/mapped/{index}/details")
    page.get_by_role("link", name="Plan", exact=True).click()
    expect(page.locator("h1")).to_have_text(verdict)
    expect(page.locator("#jobs .job")).to_have_text(jobs)
    expect(page.locator("#gantt .name").first).to_contain_text(jobs[0][:5])
    expect(page.locator(".notice:visible")).to_have_count(0)


def test_the_runs_tab_lists_its_plans_or_says_that_there_are_none(page, runs):
    frame = page.frame_locator("iframe")
    page.goto(f"/dags/other/runs/{runs.other[0]}")
    page.get_by_role("link", name="Plans").click()
    expect(frame.locator("h1")).to_have_text("No plans in this run")
    page.goto(f"/dags/shops/runs/{runs.shops[0]}/plugin/j2-plans")
    expect(frame.locator("tbody a")).to_have_text(["north", "south", "west"])
    frame.get_by_role("link", name="south").click()
    expect(frame.locator("#gantt .name").first).to_contain_text("south")


def test_the_dags_tab_lists_shops_worst_first_and_marks_the_one_that_failed(page):
    frame = page.frame_locator("iframe")
    page.goto("/dags/shops")
    page.get_by_role("link", name="Latest plan").click()
    expect(frame.locator("tbody a")).to_have_text(["south", "north", "west"])
    rows = frame.locator("tbody tr")
    expect(rows).to_contain_text(["3 working hours late", "3 working hours early", "no jobs"])
    expect(rows).to_contain_text(["1 hour old", "25 hours old", "1 hour old"])
    expect(rows.filter(has_text="The last run failed").locator("a")).to_have_text(["north"])
    frame.get_by_role("link", name="north").click()
    expect(frame.get_by_role("alert")).to_contain_text("stored no new plan for this shop")
    frame.get_by_role("link", name="All shops").click()
    frame.get_by_role("link", name="south").click()
    expect(frame.locator(".notice").first).to_contain_text("failed, but stored this plan")


def test_a_single_plan_opens_at_once_despite_a_failed_run_and_a_backfill(page, shop, runs):
    page.goto("/j2/dags/line/latest")
    key = f"line/plan/{runs.line[1]}/-1"
    plan_id = shop.value(f"SELECT plan_id FROM j2_plans WHERE run_key = '{key}'")
    expect(page).to_have_title(f"line: plan {plan_id}")
    expect(page.get_by_role("alert")).to_contain_text("The last run failed")
    expect(page.get_by_role("alert")).to_contain_text("31 hours old")
    expect(page.locator("#gantt .name").first).to_contain_text("south")


def test_a_plan_is_found_after_its_only_run_was_repeated_and_failed(api, runs):
    xcoms = f"/api/v2/dags/redone/dagRuns/{runs.redone[0]}/taskInstances/plan/xcomEntries"
    assert "j2_plan_location" not in api.get(xcoms).text
    latest, own = api.get("/j2/dags/redone/latest"), api.get(plan_url(runs.redone[0], -1, "redone"))
    assert "1 of 2 jobs will be late" in latest.text
    assert "The last run failed.</strong>" in latest.text
    assert "This plan is from an earlier try" in own.text


def test_a_cleared_run_keeps_its_plan_on_show(api, runs):
    assert "<aside" not in api.get("/j2/dags/Line/latest").text
    clear = f"/api/v2/dags/Line/dagRuns/{runs.Line[0]}/clear"
    api.post(clear, json={"dry_run": False}).raise_for_status()
    text = api.get("/j2/dags/Line/latest").text
    assert "A run is under way" in text
    assert "1 of 2 jobs will be late" in text


def test_a_paused_dag_is_told_once_its_plan_is_a_day_old(api):
    def is_told(dag_id, is_paused):
        api.patch(f"/api/v2/dags/{dag_id}", json={"is_paused": is_paused}).raise_for_status()
        return "The DAG is paused" in api.get(f"/j2/dags/{dag_id}/latest").text

    assert [is_told("line", True), is_told("line", False)] == [True, False]  # 31 hours old
    assert [is_told("renamed", True), is_told("renamed", False)] == [False, False]  # 1 hour


def test_a_shop_that_is_long_gone_does_not_stand_in_the_way(page):
    page.goto("/j2/dags/renamed/latest")
    expect(page.locator("#verdict strong").first).to_have_text("new name")
    page.get_by_role("link", name="old name").click()
    expect(page.get_by_role("alert")).to_contain_text("The last run did not plan this shop")
    expect(page.get_by_role("alert")).to_contain_text("10 days old")


def test_without_a_plan_the_address_says_why(api, runs):
    assert "No plan yet" in api.get("/j2/dags/other/latest").text
    never = api.get("/j2/dags/never/latest").text
    assert ("No plan yet" in never, "The last run failed" in never) == (True, True)
    for url, status, title in (
        ("/j2/dags/shosp/latest", 404, "No such DAG"),
        ("/j2/dags/line/latest?from_slot=x", 422, "from_slot: Input should be a valid integer"),
        ("/j2/dags/shops/latest?shop=east", 404, "No such shop"),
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


def test_the_dispatch_list_downloads_from_the_page(page, api):
    page.goto("/j2/dags/shops/latest?shop=south")
    with page.expect_download() as download:
        page.get_by_role("link", name="with semicolons").click()
    content = download.value.path().read_bytes()
    rows = list(csv.DictReader(content.decode("utf-8-sig").splitlines(), delimiter=";"))
    assert sorted(row["job_id"] for row in rows) == ["south-1"] * 4 + ["south-2"]
    assert download.value.suggested_filename.startswith("south-20")
    assert api.get("/j2/dags/shops/latest?shop=south&format=csv&separator=;").content == content


def test_what_airflows_tab_forbids_is_offered_in_a_tab_of_its_own(stack, page):
    frame = page.frame_locator("iframe")
    page.goto("/dags/line/plugin/j2-latest")
    expect(frame.locator("#gantt .name").first).to_be_visible()
    download = frame.get_by_role("link", name="Dispatch list (CSV)")
    if "allow-downloads" in page.locator("iframe").get_attribute("sandbox"):  # from Airflow 3.3
        with page.expect_download():
            download.click()
    else:
        download.click()
        expect(frame.locator("#framed a")).to_contain_text("format=csv")
    frame.get_by_role("button", name="Print machine sheets").click()
    expect(frame.locator("#framed a")).to_have_text(f"{stack.url}/j2/dags/line/latest")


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


@pytest.mark.parametrize(
    ("user", "heading"), [("admin", "Latest plans"), ("outsider", "No access")]
)
def test_a_bookmark_leads_through_the_login_and_back(stack, browser, user, heading):
    with browser.new_context(base_url=stack.url) as context:
        page = context.new_page()
        assert page.goto("/j2/dags/shops/latest").status == 401
        page.get_by_role("link", name="Log in").click()
        log_in(page, stack, user)
        page.wait_for_url("**/j2/dags/shops/latest")
        expect(page.locator("h1")).to_have_text(heading)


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
    shop.sql(f"DELETE FROM j2_plans WHERE run_key = 'shops/plan/{run}/2'")
    assert "no longer stored" in api.get(plan_url(run, 2)).text
    listing = api.get(f"/j2/dags/shops/runs/{run}").text
    assert "no longer stored" in listing
    assert ">west</a>" in listing  # a name that now only the backend's file holds
    shop.sql("ALTER TABLE j2_plans RENAME TO away")
    responses = [api.get(url) for url in (plan_url(run, 1), "/j2/dags/shops/latest")]
    shop.sql("ALTER TABLE away RENAME TO j2_plans")
    for response in responses:
        assert (response.status_code, "cannot be read now" in response.text) == (503, True)
        assert "j2_plans" not in response.text
