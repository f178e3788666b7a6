"""The self-contained page in Chromium."""

import re
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from airflow_j2.report import content, packing
from tests.databases import BERLIN, FRIDAY_NOON, command
from tests.report.screens import LAPTOP, PHONE, boxes, centre, extents, printed_pages, tooltip
from tests.report.shops import (
    LABELLED,
    LINE,
    NAMED,
    NEXT_RUN,
    STEPS,
    plan_across_the_end_of_summer_time,
    plan_steps,
)

pytestmark = pytest.mark.browser

MARKUP = "</script></text><b a='\">&lt;x"


def plan_orders(database):
    database.fill([(f"order-{n}", 5, "A", 3 * n) for n in range(30)])
    database.plan()


def test_the_chart_shows_the_shops_clock_closed_time_and_late_work(sqlite, show):
    sqlite.fill([("o1", 4, "A", 3), ("o2", 1, "B", 9)])
    sqlite.plan(shop=LINE)
    page = show(LAPTOP, now=FRIDAY_NOON + timedelta(hours=1))
    expect(page.locator("#gantt .lane")).to_have_text(["Coater", "Oven"])
    expect(page.locator("#gantt .day")).to_have_text(["Fri 26 Mar", "Mon 29 Mar"])
    expect(page.locator("#gantt .tick")).to_have_text(["12:00", "13:00", "06:00", "07:00"])
    # The weekend, with its clock change, is drawn one slot wide.
    assert extents(page, ".closed", 5) == [(2, 3)] * 2
    assert extents(page, ".bar.late", 5) == [(0, 1), (1, 2), (3, 4), (4, 5)]
    assert extents(page, ".now line", 5) == [(1, 1)]
    details = tooltip(page, ".bar.late >> nth=3")
    assert "Mon 29 Mar 07:00 to 08:00" in details
    assert "1 working hour late" in details
    assert "Fri 26 Mar 14:00 to Mon 29 Mar 06:00" in tooltip(page, ".closed")


def test_round_the_clock_the_axis_skips_the_hour_that_summer_time_does(sqlite, show):
    sqlite.fill([("o1", 44, "A", 99)])
    sqlite.plan(shop={**LINE, "shifts": ["Mon-Sun 00:00-24:00"]})
    page = show({"width": 2400, "height": 900})
    expect(page.locator("#gantt .day")).to_have_text(["Fri 26 Mar", "Sat 27 Mar", "Sun 28 Mar"])
    assert extents(page, ".day-line", 44) == [(12, 12), (36, 36)]
    assert "Fri 26 Mar 23:00 to 24:00" in tooltip(page, ".bar >> nth=11")
    assert "Sun 28 Mar 01:00 to 03:00" in tooltip(page, ".bar >> nth=37")


def test_the_hour_that_occurs_twice_has_its_offset(sqlite, show):
    plan_across_the_end_of_summer_time(sqlite)
    page = show()
    assert "Sun 31 Oct 02:00 (UTC+02:00) to 02:00 (UTC+01:00)" in tooltip(page, ".bar >> nth=1")
    assert "Sun 31 Oct 03:00 to 04:00" in tooltip(page, ".bar >> nth=3")


def test_the_first_screen_has_the_late_jobs_and_then_what_runs_next(sqlite, show):
    jobs = [(f"WH/MO/{n:05}", 4, "AB"[n % 2], n, "Huber, gear housing", 0) for n in range(30)]
    sqlite.fill(jobs, LABELLED)
    sqlite.plan(shop=LINE, columns=NAMED)
    page = show(LAPTOP)
    late, work = (page.locator(name).bounding_box() for name in ("#verdict", "#next"))
    assert late["y"] < work["y"] < work["y"] + work["height"] < LAPTOP["height"]
    expect(page.locator("#late .job")).to_have_count(5)
    expect(page.get_by_text("Lower bound", exact=True)).to_be_hidden()


def test_a_shops_page_is_under_300_kb(sqlite, show, output):
    jobs = [
        (f"WH/MO/{n:05}", 5, "AB"[n % 2], 2 * n, f"Huber, gear housing {n}", 0) for n in range(200)
    ]
    sqlite.fill(jobs, LABELLED)
    sqlite.plan(shop={**LINE, "slot_minutes": 15}, columns=NAMED)
    expect(show().locator("#gantt .bar").first).to_be_visible()
    assert output.stat().st_size < 300_000


def test_a_search_follows_the_one_job_that_matches(sqlite, show):
    plan_orders(sqlite)
    page = show()
    page.get_by_label("Find a job").fill("ER-27")
    expect(page.locator("#found")).to_contain_text("order-27: 5 operations")
    slots = sqlite.sql("SELECT slot FROM j2_assignments WHERE job_id = 'order-27' ORDER BY slot")
    expect(page.locator("#followed td:nth-child(3)")).to_have_text([f"slot {n}" for (n,) in slots])
    expect(page.locator("#gantt .bar:not(.faded)")).to_have_count(5)
    expect(page.locator("#gantt circle")).to_have_count(5)
    expect(show(job="order-27").locator("#gantt .bar.followed")).to_have_count(5)


def test_buttons_and_the_wheel_zoom_and_dragging_moves(sqlite, show):
    plan_orders(sqlite)
    page = show()

    def slot_width():
        return max(box["width"] for box in boxes(page, ".bar")) + 1

    before = slot_width()
    page.get_by_label("Zoom in").click()
    assert slot_width() == pytest.approx(2 * before, abs=0.1)
    page.get_by_role("button", name="All", exact=True).click()
    expect(page.locator("#gantt .bar")).to_have_count(150)
    page.get_by_role("button", name="Start").click()
    assert "slot 0\n" in tooltip(page, ".bar")

    x, y = centre(page, ".bar")
    page.mouse.move(x + 10 * before, y)
    page.mouse.down()
    page.mouse.move(x, y, steps=4)
    page.mouse.up()
    page.mouse.move(x + 1, y)
    expect(page.locator("#tooltip")).to_contain_text("slot 10")
    expect(page.locator("#followed")).to_be_hidden()  # a drag is no click

    shown = page.locator("#gantt .bar").count()
    page.keyboard.down("Control")
    page.mouse.wheel(0, -200)
    expect(page.locator("#gantt .bar")).not_to_have_count(shown)
    assert slot_width() == pytest.approx(2 * before, abs=0.1)


def test_on_a_phone_a_tap_gives_the_details_and_a_pinch_zooms(sqlite, show):
    plan_orders(sqlite)
    page = show(has_touch=True, is_mobile=True)
    x, y = centre(page, ".bar")
    page.touchscreen.tap(x, y)
    expect(page.locator("#tooltip")).to_contain_text("order-0")
    expect(page.locator("#found")).to_contain_text("order-0")
    shown, device = page.locator("#gantt .bar").count(), page.context.new_cdp_session(page)
    for kind, apart in (("touchStart", 30), ("touchMove", 60), ("touchMove", 90)):
        fingers = [{"x": 230 + side * apart, "y": y} for side in (-1, 1)]
        device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    device.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    expect(page.locator(f"#gantt .bar >> nth={shown // 2}")).to_have_count(0)


def test_the_keyboard_reaches_each_operation(sqlite, show):
    plan_steps(sqlite)
    page = show()
    page.locator("#gantt").press("ArrowRight")
    expect(page.locator("#tooltip")).to_contain_text("Coater, operation 1 (007)")
    page.keyboard.press("ArrowDown")
    expect(page.locator("#tooltip")).to_contain_text("Oven, operation 3 (WO-3)")
    page.keyboard.press("Enter")
    page.keyboard.press("ArrowDown")
    expect(page.locator("#tooltip")).to_contain_text("Elsewhere, operation 2 (WO-2)")
    page.keyboard.press("Escape")
    expect(page.locator("#followed")).to_be_hidden()


def test_ids_labels_and_names_stay_text(sqlite, show):
    steps = [(MARKUP, 1, "A", 2, 0, False, MARKUP, MARKUP), (MARKUP * 2, 1, "?", 1, 0, *[None] * 3)]
    sqlite.fill(steps, f"{STEPS}, label VARCHAR(99)")
    shop = {"name": MARKUP, "machines": [MARKUP, "B"]}
    for _ in range(2):
        sqlite.plan(shop=shop, on_bad_rows="skip", columns={"label": "label"})
    page = show(LAPTOP)
    for place in (
        *(
            "#verdict strong",
            "#late .job",
            "#late .label",
            "#next h3",
            "#next .job",
            "#next .label",
        ),
        *("#gantt .lane", "#gantt .name", "#gantt .sub-name", "#load tbody th"),
        *("#jobs .job", "#jobs .label", ".sheet bdi", ".sheet h2 span"),
    ):
        expect(page.locator(place).first).to_have_text(MARKUP)
    expect(page.locator("#skipped td").first).to_have_text(MARKUP * 2)
    assert tooltip(page, ".bar").count(MARKUP) == 4  # job, label, machine and operation id
    page.locator("#late .job").click()
    expect(page.locator("#followed td").nth(1)).to_have_text(MARKUP)
    expect(page.locator("#found")).to_contain_text(f"{MARKUP} ({MARKUP})")
    expect(page.locator("b[a], #gantt text *")).to_have_count(0)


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
    expect(page.locator("#found")).to_contain_text("2 jobs")
    expect(page.locator("#jobs .job:visible")).to_have_text(["a", "b"])
    expect(page.locator("#gantt .name.faded")).to_have_text(["c"])
    page.get_by_label("Find a job").fill("priority 2")
    expect(page.locator("#found")).to_contain_text("b (Huber, covers)")
    assert "Priority 2" in tooltip(page, ".bar.followed")


def test_an_operation_is_one_bar_and_steps_elsewhere_show_when_following(sqlite, show):
    plan_steps(sqlite)
    page = show()
    # Four hours of work around a weekend that is drawn as one; two around a stop of one.
    assert extents(page, ".bar", 10) == [(0, 5), (7, 10)]
    assert (extents(page, ".running", 10), extents(page, ".down", 10)) == ([(0, 5)], [(8, 9)])
    page.locator("#jobs .job").click()
    expect(page.locator("#gantt .lane")).to_have_text(["Coater", "Oven", "Elsewhere"])
    assert extents(page, ".bar.away", 10) == [(5, 7)]
    expect(page.locator("#followed tbody tr")).to_contain_text(
        ["running now", "ElsewhereMon 29 Mar 08:00 to 10:00", "3 (WO-3)Oven"]
    )


def test_a_plan_whose_work_is_all_elsewhere_opens(sqlite, show):
    sqlite.fill([("cooling", 1, "elsewhere", 3, 2, False, None)], STEPS)
    sqlite.plan(shop=LINE)
    page = show()
    page.locator("#jobs .job").click()
    expect(page.locator("#gantt .bar.away")).to_be_visible()
    expect(page.locator("#gantt .due")).to_be_visible()


def test_the_chart_and_the_load_share_each_machines_closed_periods(sqlite, show):
    shifts = {"Coater": ["Mon-Fri 08:00-16:00"], "Oven": ["Mon-Fri 08:00-13:00", "Fri 15:00-16:00"]}
    sqlite.fill([("a", 1, "A", 4, 9, False, None)], STEPS)
    sqlite.plan(shop={**LINE, "shifts": shifts})
    page = show()
    assert extents(page, ".closed", 4) == [(1, 3)]  # at full length, as the other machine works
    assert "Oven" in tooltip(page, ".closed")
    expect(page.locator("#load tbody td")).to_contain_text(["100%", "2 working hours free"])


def test_of_a_large_plan_the_chart_draws_the_window_with_the_job(sqlite, show, monkeypatch):
    monkeypatch.setattr(content, "OPERATIONS_SHOWN", 20)
    plan_orders(sqlite)
    page = show(LAPTOP, job="order-20")
    expect(page.locator("#gantt .bar.followed")).to_have_count(5)
    assert page.locator("#gantt .bar").count() <= 20
    page.locator("#next .job").first.click()
    expect(page.locator("#found")).to_contain_text("No such job in this window")


def test_frozen_work_is_marked(sqlite, show):
    sqlite.fill([("a", 4, "A", 9)])
    for run_at in (FRIDAY_NOON, NEXT_RUN):
        sqlite.plan(shop={**LINE, "freeze_minutes": 120}, run_at=run_at)
    assert extents(show(), ".frozen", 5) == [(0, 1), (1, 2)]


def test_the_chart_follows_dark_mode_and_the_windows_width(sqlite, show):
    plan_orders(sqlite)
    page = show(LAPTOP)
    name = page.locator("#gantt .name").first
    light = name.evaluate("name => getComputedStyle(name).fill")
    page.emulate_media(color_scheme="dark")
    expect(name).not_to_have_css("fill", light)
    page.set_viewport_size(PHONE)
    expect(page.locator("#gantt .lanes")).to_have_attribute("width", re.compile(r"^3\d\d$"))


@pytest.mark.parametrize(("link", "separator"), [("(CSV)", ","), ("semicolons", ";")])
def test_the_file_carries_its_dispatch_list(sqlite, show, tmp_path, link, separator):
    sqlite.fill([("Größe", 3, "A", 1)])
    sqlite.plan(shop=LINE)
    page, written = show(), tmp_path / "plan.csv"
    with page.expect_download() as download:
        page.get_by_role("link", name=link).click()
    command("report", "--db", sqlite.url, "--output", written, "--separator", separator)
    assert download.value.path().read_bytes() == written.read_bytes()
    assert download.value.suggested_filename == "default-2027-03-26-plan-1.csv"


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_printing_gives_one_sheet_for_each_machine(sqlite, show, paper):
    label = "Huber Maschinenbau, gear housing"
    sqlite.fill([(f"SO-{n:04}", 4, "AB"[n % 2], 2 * n, label, 0) for n in range(99)], LABELLED)
    shop = {**LINE, "slot_minutes": 15, "shifts": ["Mon-Fri 06:00-22:00"]}
    sqlite.plan(shop=shop, columns=NAMED)
    page = show(color_scheme="dark")
    page.get_by_label("Day to print").select_option("Mon 29 Mar 2027")
    page.emulate_media(media="print")
    expect(page.locator("h2:visible")).to_have_text(
        ["Coater Mon 29 Mar 2027", "Oven Mon 29 Mar 2027"]
    )
    expect(page.locator(".sheet:visible")).to_contain_text(["take the next"] * 2)
    expect(page.locator("tbody tr:visible")).to_have_count(2 * 64)
    assert printed_pages(page, paper) == 2


def test_a_wait_and_one_machines_closed_hours_are_drawn(sqlite, show):
    steps = [("a", 1, "Oven", 3), ("a", 2, "wait", 2), ("a", 3, "Coater", 1)]
    sqlite.fill([(*step, 20, False, None) for step in steps], STEPS)
    shifts = {"Coater": ["Mon-Fri 06:00-22:00"], "Oven": ["Mon-Fri 06:00-15:00"]}
    sqlite.plan(shop={**LINE, "shifts": shifts})
    page = show(LAPTOP, job="a")
    expect(page.locator("#gantt .lane")).to_have_text(["Coater", "Oven", "Wait"])
    assert extents(page, ".bar.away", 6) == [(3, 5)]
    assert [start for start, _ in extents(page, ".closed", 6)] == [3]
    expect(page.locator("#gantt .down")).to_have_count(0)
    assert "2 hours" in tooltip(page, ".bar.away")


@pytest.mark.parametrize("text", ["muller", "MÜLLER", "gears müller", "Müller gears", "strasse"])
def test_the_search_overlooks_accents_spaces_and_the_order_of_words(sqlite, show, text):
    jobs = [("a", "Müller  gears, Straße 1"), ("b", "Miller gears")]
    sqlite.fill([(job, 1, "A", 9, label, 0) for job, label in jobs], LABELLED)
    sqlite.plan(shop=LINE, columns=NAMED)
    page = show()
    page.get_by_label("Find a job").fill(text)
    expect(page.locator("#found")).to_contain_text("a (Müller")
    expect(page.locator("#jobs .job:visible")).to_have_text(["a"])


def test_zoom_and_the_arrow_keys_start_from_the_job_that_was_found(sqlite, show):
    # Every job is just in time, and order-20 is away from slot 21 to slot 71.
    steps = [(f"order-{n}", 1, "A", 1, 72 if n == 20 else n + 1) for n in range(60)]
    steps += [("order-20", 2, "elsewhere", 50, 72), ("order-20", 3, "B", 1, 72)]
    sqlite.fill([(*step, False, None) for step in steps], STEPS)
    sqlite.plan()
    page = show(LAPTOP)
    page.get_by_label("Find a job").fill("order-20")
    page.get_by_label("Find a job").press("Enter")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#tooltip")).to_contain_text("order-20")
    for _ in range(4):
        page.get_by_label("Zoom in").click()
    expect(page.locator("#gantt .bar.followed:not(.away)")).to_have_count(1)


def test_on_a_phone_many_late_jobs_are_read_without_scrolling_sideways(sqlite, show):
    jobs = [(f"WH/MO-{n:05}", 1, "A", 0, "Huber Maschinenbau, housing", 0) for n in range(175)]
    sqlite.fill(jobs, LABELLED)
    sqlite.plan(shop=LINE, columns=NAMED)
    page = show()
    table, row = (page.locator(f"#jobs {part}").first for part in (".scroll", "tbody tr"))
    assert table.evaluate("table => table.scrollWidth <= table.clientWidth")
    assert table.bounding_box()["height"] > 6 * row.bounding_box()["height"]
    assert row.locator(".job").bounding_box()["height"] < 25  # on one line


def test_the_axis_names_no_day_twice(sqlite, show):
    sqlite.fill([("a", 60, "A", 99)])
    sqlite.plan(shop={**LINE, "slot_minutes": 15})
    page = show(LAPTOP)
    page.get_by_label("Zoom in").click()
    page.mouse.move(*centre(page, ".bar >> nth=3"))
    days = page.evaluate("""() => Array.from({ length: 200 }, (_, turn) => {
        const wheel = new WheelEvent("wheel", { deltaX: turn ? 5 : -9999 });
        document.querySelector("#gantt .lanes").dispatchEvent(wheel);
        return [...document.querySelectorAll("#gantt .day")].map((day) => day.textContent);
    })""")
    assert len({tuple(shown) for shown in days}) > 1
    assert [shown for shown in days if len(set(shown)) < len(shown)] == []


@pytest.mark.parametrize("count", [3, 19, 29])
def test_a_sheet_with_room_gives_whole_labels_on_one_page(sqlite, show, count):
    label = "Huber Maschinenbau, drive shaft, hardened and ground, drawing 4711"
    sqlite.fill([(f"WH/MO/{n:05}", 1, "A", 0, label, 2) for n in range(count)], LABELLED)
    sqlite.plan(shop={**LINE, "slot_minutes": 1}, columns=NAMED)
    page = show({"width": 703, "height": 1000})  # A4 within its margins
    page.emulate_media(media="print")
    shown = page.locator(".sheet bdi").first
    expect(shown).to_have_text(label)
    assert shown.evaluate("label => label.scrollHeight <= label.clientHeight + 1")
    assert printed_pages(page, "Letter") == 2


@pytest.mark.parametrize("count", [14, 19, 29, 35])
def test_long_labels_never_add_a_page(sqlite, show, count):
    sqlite.fill([(f"WH/MO/{n:05}", 1, "A", 0, "WIDE " * 50, 2) for n in range(count)], LABELLED)
    sqlite.plan(shop={**LINE, "slot_minutes": 1}, columns=NAMED)
    assert printed_pages(show(), "Letter") == 2


def test_a_wait_of_no_time_is_not_called_elsewhere(sqlite, show):
    steps = [("a", 1, "Oven", 1), ("a", 2, "wait", 0), ("a", 3, "elsewhere", 0)]
    sqlite.fill([(*step, 20, False, None) for step in steps], STEPS)
    sqlite.plan(shop=LINE)
    places = show(job="a").locator("#followed td:nth-child(2)")
    expect(places).to_have_text(["Oven", "Wait", "Elsewhere"])


def test_a_page_that_had_to_be_compressed_is_whole(sqlite, show, output, monkeypatch):
    sqlite.fill([(f"Größe-{n}", 4, "AB"[n % 2], n, MARKUP, 0) for n in range(200)], LABELLED)
    sqlite.plan(shop=LINE, columns=NAMED)
    plain, size = show(LAPTOP).locator("main, #sheets").all_text_contents(), output.stat().st_size
    monkeypatch.setattr(packing, "MOST_BYTES", 0)
    page = show(LAPTOP)
    expect(page.locator("#gantt .bar").first).to_be_visible()
    assert output.stat().st_size < size / 2
    assert page.locator("main, #sheets").all_text_contents() == plain
