"""The plugin in a running API server."""

import json

import pytest
from playwright.sync_api import expect

from tests.browser import chromium
from tests.databases import BERLIN, new_database
from tests.stack.airflow_stack import Stack

pytestmark = pytest.mark.browser
expect.set_options(timeout=30_000)

DAGS = f"""
from airflow.sdk import DAG, task
from airflow_j2.operators import J2ScheduleOperator

with DAG("shops"):
    J2ScheduleOperator.partial(
        task_id="plan", conn_id="shop_db", sql="SELECT * FROM jobs WHERE job_id LIKE :like",
        lateness_limit=0,
    ).expand_kwargs([
        dict(shop=dict(name=name, **{BERLIN}), parameters=dict(like=name + "%"))
        for name in ("north", "south", "west")
    ])
with DAG("other"):
    task(lambda: None, task_id="nothing")()
"""


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    with new_database("sqlite", tmp_path_factory.mktemp("shop")) as database:
        database.fill([("north-1", 2, "A", 5), ("south-1", 4, "B", 1), ("south-2", 1, "A", 9)])
        yield database


@pytest.fixture(scope="module")
def stack(tmp_path_factory, shop):
    settings = {"AIRFLOW__CORE__AUTH_MANAGER": "tests.stack.auth.PerDagAuthManager"}
    with Stack(tmp_path_factory.mktemp("ui"), settings, ("admin", "outsider")) as stack:
        (stack.dags / "dags.py").write_text(DAGS)
        stack.run("connections", "add", "shop_db", "--conn-json", json.dumps(shop.as_connection()))
        stack.run("dags", "test", "shops", status=1)  # the south passes its lateness_limit
        stack.run("dags", "test", "other")
        stack.serve()
        with stack.client("admin") as api:
            runs = api.get("/api/v2/dags/~/dagRuns").json()["dag_runs"]
        stack.runs = {run["dag_id"]: run["dag_run_id"] for run in runs}
        yield stack


@pytest.fixture(scope="module")
def page(stack):
    with chromium() as browser:
        page = browser.new_context(base_url=stack.url).new_page()
        page.goto("/")
        page.locator("input[name=username]").fill("admin")
        page.locator("input[name=password]").fill(stack.password)
        page.locator("button[type=submit]").click()
        expect(page.get_by_role("link", name="Dags").first).to_be_visible()
        yield page


def plan_url(stack, index, dag_id="shops"):
    return f"/j2/dags/{dag_id}/tasks/plan/{index}/runs/{stack.runs['shops']}"


@pytest.mark.parametrize(
    ("index", "verdict", "jobs"),
    [
        (0, "Every job is on time", ["north-1"]),
        (1, "1 of 2 jobs will be late", ["south-1", "south-2"]),
    ],
)
def test_each_mapped_task_links_to_its_plan_even_if_it_failed(stack, page, index, verdict, jobs):
    page.goto(f"/dags/shops/runs/{stack.runs['shops']}/tasks/plan/mapped/{index}/details")
    page.get_by_role("link", name="Plan", exact=True).click()
    expect(page.locator("h1")).to_have_text(verdict)
    expect(page.locator("#jobs .job")).to_have_text(jobs)
    expect(page.locator("#gantt .bartext").first).to_contain_text(jobs[0][:5])


def test_the_runs_tab_lists_its_plans_or_says_that_there_are_none(stack, page):
    frame = page.frame_locator("iframe")
    page.goto(f"/dags/other/runs/{stack.runs['other']}")
    page.get_by_role("link", name="Plans").click()
    expect(frame.locator("h1")).to_have_text("No plans in this run")
    page.goto(f"/dags/shops/runs/{stack.runs['shops']}/plugin/j2-plans")
    expect(frame.locator("tbody a")).to_have_text(["north", "south", "west"])
    frame.get_by_role("link", name="south").click()
    expect(frame.locator("#gantt .bartext").first).to_contain_text("south")


@pytest.mark.parametrize(("user", "status"), [(None, 401), ("outsider", 403), ("admin", 200)])
def test_every_route_needs_a_login_and_access_to_the_dag(stack, user, status):
    run = stack.runs["shops"]
    with stack.client(user) as client:
        for url in (plan_url(stack, 1), f"/j2/dags/shops/runs/{run}", "/j2/dags/shops/plotly.js"):
            response = client.get(url)
            assert response.status_code == status
            assert ("No access" in response.text) == (status != 200)


def test_a_url_cannot_reach_another_dags_plan(stack):
    with stack.client("outsider") as client:
        assert "No plans" in client.get(f"/j2/dags/other/runs/{stack.runs['other']}").text
        for url in (
            plan_url(stack, 1, "other") + "?plan_id=2&conn_id=shop_db&dag_id=shops",
            plan_url(stack, 1, "~"),
            plan_url(stack, 1) + "?dag_id=other",
        ):
            response = client.get(url)
            assert response.status_code in (403, 404)
            assert "south" not in response.text


def test_a_pruned_plan_and_a_database_that_is_down_get_plain_messages(stack, shop, tmp_path):
    with stack.client("admin") as client:
        assert "Nothing to plan" in client.get(plan_url(stack, 2)).text
        shop.sql("DELETE FROM j2_plans WHERE shop = 'west'")
        assert "no longer stored" in client.get(plan_url(stack, 2)).text
        shop.sql("ALTER TABLE j2_shops RENAME TO away")
        response = client.get(plan_url(stack, 0))
        shop.sql("ALTER TABLE away RENAME TO j2_shops")
    assert (response.status_code, "cannot be read now" in response.text) == (503, True)
    assert "j2_shops" not in response.text
