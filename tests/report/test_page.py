"""The self-contained page in Chromium."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser import chromium
from tests.databases import BERLIN, FRIDAY_NOON, command
from tests.report.shops import LABELLED, LINE, NAMED, NEXT_RUN, STEPS, plan_steps

pytestmark = pytest.mark.browser

MARKUP = "</script><b>x"


@pytest.fixture
def show(sqlite, tmp_path):
    """Opens the current plan, and fails on a script error or a request for anything else."""
    output, trouble = tmp_path / "plan.html", []
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 380, "height": 900})
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("console", lambda line: line.type == "error" and trouble.append(line.text))
        page.on("request", lambda r: r.url == output.as_uri() or trouble.append(r.url))

        def show():
            assert command("report", "--db", sqlite.url, "--output", output).stderr == ""
            page.goto(output.as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") <= 380
            return page

        yield show
    assert trouble == []


def trace(page, name):
    return page.evaluate(f"gantt.data.find(trace => trace.name === {name!r})")


def test_the_chart_shows_the_shops_clock_closed_time_and_late_work(sqlite, show):
    sqlite.fill([("o1", 4, "A", 3), ("o2", 1, "B", 9)])
    sqlite.plan(shop={**BERLIN, "machines": ["Coater", "Oven"]})
    page = show()
    expect(page.locator("#gantt .ytick")).to_have_text(["Coater", "Oven"])
    # The weekend, with its clock change, is drawn three slots wide.
    expect(page.locator("#gantt .xtick")).to_have_text(["12:00Fri 26 Mar", "06:00Mon 29 Mar"])
    noon, closed, late = FRIDAY_NOON.timestamp(), trace(page, "closed"), trace(page, "late")
    assert page.evaluate("gantt.layout.xaxis.tickvals") == [noon, noon + 5 * 3600]
    assert (closed["base"], closed["x"]) == ([noon + 2 * 3600], [3 * 3600])
    assert late["base"] == [noon + hours * 3600 for hours in (0, 1, 5, 6)]
    assert "Mon 29 Mar 2027 07:00 to 08:00" in late["hovertext"][-1]
    assert "1 working hour late, done Mon 29 Mar 2027 08:00" in late["hovertext"][-1]
    assert (len(late["x"]), late["marker"]["pattern"]["shape"]) == (4, "/")


def test_a_first_day_without_a_round_time_is_still_named(sqlite, show):
    sqlite.fill([("o1", 1, "A", 40, 99, False, None)], STEPS)
    sqlite.plan(shop={**BERLIN, "slot_minutes": 15, "shifts": ["Mon-Fri 12:15-17:45"]})
    expect(show().locator("#gantt .xtick").first).to_have_text("12:15Fri 26 Mar")


def test_search_zoom_and_hover(sqlite, show):
    sqlite.fill([(f"order-{n}", 5, "A", 3 * n) for n in range(30)])
    sqlite.plan()
    page = show()
    page.get_by_label("Find a job").fill("ER-27")
    expect(page.locator("#found")).to_contain_text("order-27: 5 operations")
    slots = sqlite.sql("SELECT slot FROM j2_assignments WHERE job_id = 'order-27' ORDER BY slot")
    assert trace(page, "chain")["x"] == [slot + 0.5 for (slot,) in slots]
    span = "gantt.layout.xaxis.range[1] - gantt.layout.xaxis.range[0]"
    before = page.evaluate(span)
    page.get_by_label("Zoom in").click()
    assert page.evaluate(span) == before / 2
    page.get_by_role("button", name="Start").click()
    page.locator("#gantt .nsewdrag").hover(position={"x": 8, "y": 60}, force=True)
    expect(page.locator("#gantt .hovertext")).to_contain_text("order-0, operation 1 on A")


def test_ids_and_names_stay_text(sqlite, show):
    sqlite.fill([(MARKUP, 2, "A", 0, MARKUP, 1), (MARKUP * 2, 0, "A", 0, None, 0)], LABELLED)
    for _ in range(2):
        sqlite.plan(
            shop={"name": MARKUP, "machines": [MARKUP, "B"]}, on_bad_rows="skip", columns=NAMED
        )
    page = show()
    for place in ("#jobs .job", "#jobs .label", "#verdict strong", "#gantt .ytick", ".sheet bdi"):
        expect(page.locator(place).first).to_have_text(MARKUP)
    expect(page.locator("#skipped td").first).to_have_text(MARKUP * 2)
    page.locator("#gantt .nsewdrag").hover(position={"x": 8, "y": 60}, force=True)
    expect(page.locator("#gantt .hovertext")).to_contain_text(f"on {MARKUP}{MARKUP}")
    expect(page.locator("#gantt .bartext").first).to_contain_text("</script>")
    page.get_by_label("Find a job").fill("<b>")
    expect(page.locator("#followed td").nth(1)).to_have_text(MARKUP)
    expect(page.locator("body b")).to_have_count(0)


@pytest.mark.parametrize(
    ("jobs", "verdict"), [([], "Nothing to plan"), ([("a", 1, "A", None)], "No job has a due date")]
)
def test_plans_without_lateness_say_so(sqlite, show, jobs, verdict):
    sqlite.fill(jobs)
    for _ in range(2):
        sqlite.plan(shop=BERLIN)
    expect(show().locator("h1")).to_have_text(verdict)


def test_the_search_finds_labels_and_priorities_in_the_chart_and_the_table(sqlite, show):
    jobs = [("a", "Huber, gears", 0), ("b", "Huber, covers", 2), ("c", "Lind, gears", 0)]
    sqlite.fill([(job, 1, "A", n, *rest) for n, (job, *rest) in enumerate(jobs, 1)], LABELLED)
    sqlite.plan(shop=LINE, columns=NAMED)
    page = show()
    page.get_by_label("Find a job").fill("huber")
    expect(page.locator("#found")).to_have_text("2 jobs match")
    expect(page.locator("#jobs .job:visible")).to_have_text(["a", "b"])
    assert trace(page, "on time")["marker"]["opacity"] == [1, 1, 0.3]
    page.get_by_label("Find a job").fill("priority 2")
    expect(page.locator("#found")).to_contain_text("b (Huber, covers): 1 operation, just in time")
    assert "Priority 2" in trace(page, "on time")["hovertext"][1]


def test_an_operation_is_one_bar_and_steps_elsewhere_show_when_following(sqlite, show):
    plan_steps(sqlite)
    page, noon, hour = show(), FRIDAY_NOON.timestamp(), 3600
    work = trace(page, "on time")
    # Four hours of work around a weekend that is drawn as three; two around a stop of one.
    assert (work["base"], work["x"]) == ([noon, noon + 9 * hour], [7 * hour, 3 * hour])
    assert (trace(page, "running")["base"], trace(page, "elsewhere")) == ([noon], None)
    page.locator("#jobs .job").click()
    expect(page.locator("#gantt .ytick")).to_have_text(["Coater", "Oven", "Elsewhere"])
    assert trace(page, "elsewhere")["x"] == [2 * hour]
    expect(page.locator("#followed tbody tr")).to_contain_text(
        ["running now", "elsewhereMon 29 Mar 2027 08:00 to 10:00", "3 (WO-3)Oven"]
    )


def test_a_plan_whose_work_is_all_elsewhere_opens(sqlite, show):
    sqlite.fill([("cooling", 1, "elsewhere", 3, 2, False, None)], STEPS)
    sqlite.plan(shop=LINE)
    page = show()
    page.locator("#jobs .job").click()
    expect(page.locator("#followed tbody tr")).to_contain_text(["elsewhere"])


def test_frozen_work_is_marked(sqlite, show):
    sqlite.fill([("a", 4, "A", 9)])
    for run_at in (FRIDAY_NOON, NEXT_RUN):
        sqlite.plan(shop={**LINE, "freeze_minutes": 120}, run_at=run_at)
    noon = FRIDAY_NOON.timestamp()
    assert trace(show(), "frozen")["base"] == [noon, noon + 3600]


def test_the_file_carries_its_dispatch_list(sqlite, show, tmp_path):
    sqlite.fill([("Größe", 3, "A", 1)])
    sqlite.plan(shop=LINE)
    page = show()
    with page.expect_download() as download:
        page.get_by_role("link", name="Dispatch list (CSV)").click()
    command("report", "--db", sqlite.url, "--output", tmp_path / "plan.csv")
    assert download.value.path().read_bytes() == (tmp_path / "plan.csv").read_bytes()
    assert download.value.suggested_filename == "default-2027-03-26-plan-1.csv"


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_printing_gives_one_sheet_for_each_machine(sqlite, show, paper):
    label = "Huber Maschinenbau, gear housing"
    sqlite.fill([(f"SO-{n:04}", 4, "AB"[n % 2], 2 * n, label, 0) for n in range(99)], LABELLED)
    shop = {**LINE, "slot_minutes": 15, "shifts": ["Mon-Fri 06:00-22:00"]}
    sqlite.plan(shop=shop, columns=NAMED)
    page = show()
    page.get_by_label("Day to print").select_option("Mon 29 Mar 2027")
    page.emulate_media(media="print")
    expect(page.locator("h2:visible")).to_have_text(
        ["Coater Mon 29 Mar 2027", "Oven Mon 29 Mar 2027"]
    )
    expect(page.locator("tbody tr:visible")).to_have_count(2 * 64)
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 2
