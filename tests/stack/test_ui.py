"""The plugin's pages in a browser, inside Airflow's UI and on their own."""

import csv

import pytest
from playwright.sync_api import expect

from tests.browser import chromium

pytestmark = pytest.mark.browser
expect.set_options(timeout=30_000)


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
    page.goto(f"/j2/dags/other/runs/{runs.other[0]}")
    expect(page.locator("h1")).to_have_text("No plans in this run")
    page.goto(f"/dags/shops/runs/{runs.shops[0]}")
    page.get_by_role("link", name="Plans").click()
    expect(frame.locator("tbody a")).to_have_text(["north", "south", "west"])
    frame.get_by_role("link", name="south").click()
    expect(frame.locator("#gantt .name").first).to_contain_text("south")


def test_from_airflow_3_4_a_dag_that_does_not_plan_has_no_tab(page, api):
    version = tuple(map(int, api.get("/api/v2/version").json()["version"].split(".")[:2]))
    page.goto("/dags/other")
    page.wait_for_load_state("networkidle")
    expect(page.get_by_role("link", name="Details")).to_be_visible()
    expect(page.get_by_role("link", name="Latest plan")).to_have_count(int(version < (3, 4)))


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


def test_a_shop_that_is_long_gone_does_not_stand_in_the_way(page):
    page.goto("/j2/dags/renamed/latest")
    expect(page.locator("#verdict strong").first).to_have_text("new name")
    page.get_by_role("link", name="old name").click()
    expect(page.get_by_role("alert")).to_contain_text("The last run did not plan this shop")
    expect(page.get_by_role("alert")).to_contain_text("10 days old")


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


def test_a_link_to_an_order_is_offered_likewise(stack, page, shop):
    order = f"{stack.url}/orders/1"
    shop.sql(f"UPDATE j2_job_results SET url = '{order}'")
    page.goto("/dags/line/plugin/j2-latest")
    frame = page.frame_locator("iframe")
    frame.get_by_role("link", name="Open the order").first.click()
    shop.sql("UPDATE j2_job_results SET url = NULL")
    expect(frame.locator("#framed a")).to_have_text(order)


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
