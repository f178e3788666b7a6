"""The self-contained page in Chromium."""

import pytest
from playwright.sync_api import expect

from tests.browser import chromium
from tests.databases import BERLIN, FRIDAY_NOON, command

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
    assert "Mon 29 Mar 07:00\N{EN DASH}08:00" in late["hovertext"][-1]
    assert (len(late["x"]), late["marker"]["pattern"]["shape"]) == (4, "/")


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
    sqlite.fill([(MARKUP, 2, "A", 0), (MARKUP * 2, 0, "A", 0)])
    for _ in range(2):
        sqlite.plan(shop={"name": MARKUP, "machines": [MARKUP, "B"]}, on_bad_rows="skip")
    page = show()
    for place in ("#jobs .job", "#verdict strong", "#gantt .ytick", "#gantt .bartext"):
        expect(page.locator(place).first).to_have_text(MARKUP)
    expect(page.locator("#skipped td").first).to_have_text(MARKUP * 2)
    expect(page.locator("main b")).to_have_count(0)


@pytest.mark.parametrize(
    ("jobs", "verdict"), [([], "Nothing to plan"), ([("a", 1, "A", None)], "No job has a due date")]
)
def test_plans_without_lateness_say_so(sqlite, show, jobs, verdict):
    sqlite.fill(jobs)
    for _ in range(2):
        sqlite.plan(shop=BERLIN)
    expect(show().locator("h1")).to_have_text(verdict)
