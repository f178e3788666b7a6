"""Shops of one machine and of many, with groups, assemblies and setups."""

from random import Random

import pytest

from airflow_j2 import InputError
from airflow_j2.report import content
from airflow_j2.report.charts import gantt_data
from airflow_j2.report.load import Load
from tests.databases import BERLIN, command
from tests.report.screens import LAPTOP, PHONE, extents, printed_pages, tooltip
from tests.report.shops import html, part, plan_rows, read, records, row

LATHES = ["Lathe 1", "Lathe 2"]
PLANT = {
    **BERLIN,
    "machines": ["Lathe 1", "Säge", "Paint", "Lathe 2"],
    "groups": {"Lathe": LATHES},
    "shifts": {
        "Lathe": ["Mon-Fri 06:00-16:00"],
        "Säge": ["Mon-Fri 06:00-14:00"],
        "Paint": ["Mon-Thu 06:00-14:00"],
    },
    "downtime": [{"machine": "Paint", "start": 4, "end": 5}],
}
# The plan begins on Friday at noon. Both shafts are due so soon that each needs a lathe.
WORK = [
    row("shaft-1", "Lathe", 3, 3),
    row("shaft-2", "Lathe", 3, 3),
    row("frame", "Säge", 1, 7),
    row("frame", "Paint", 2, 7),
]
COATING = {
    **BERLIN,
    "machines": ["Paint"],
    "slot_minutes": 15,
    "setups": [
        {"machine": "Paint", "from": "black", "to": "white", "minutes": 45},
        {"machine": "Paint", "from": "white", "to": "black", "minutes": 600},
    ],
}
ASSEMBLY = [
    row("bolt", "Säge", due=None),
    row("gear", "Lathe 1", due=None, after="bolt"),
    row("gearbox", "Lathe 2", due=3, after="gear"),
    row("other", "Paint"),
]


def plan_coating(database, black_slots=2):
    rows = [
        row("door", "Paint", black_slots, black_slots, family="black"),
        row("lid", "Paint", 1, black_slots + 4, family="white"),
    ]
    plan_rows(database, COATING, rows)


def plan_large_plant(database, jobs):
    random = Random(1)
    groups = {f"Cell {g}": [f"Machining centre {g}.{n}" for n in range(3)] for g in range(10)}
    shop = {
        **BERLIN,
        "slot_minutes": 15,
        "machines": [name for members in groups.values() for name in members],
        "groups": groups,
        "shifts": {name: [f"Mon-Fri 06:00-{random.choice((14, 18, 22))}:00"] for name in groups},
    }
    rows = []
    for job in range(jobs):
        order = {
            "label": f"Gear housing, drawing {random.randrange(10**6)}",
            "customer": f"Customer {random.randrange(300)} GmbH",
            "quantity": random.randint(1, 500),
            "url": f"https://erp.example/odoo/manufacturing/{job}",
        }
        for _ in range(7):
            place, slots = random.choice(list(groups)), random.randint(1, 6)
            rows.append(row(f"WH/MO/{job:05}", place, slots, job, operation_id=len(rows), **order))
    plan_rows(database, shop, rows, time_limit=0, fewest_late=False)


def test_each_machine_has_a_lane_a_load_and_a_sheet_gathered_by_group(database):
    plan_rows(database, PLANT, WORK)
    report = read(database)
    lanes = gantt_data(report)["machines"]
    assert [each["name"] for each in lanes] == [*LATHES, "Säge", "Paint"]
    assert [bool(each["down"]) for each in lanes] == [False, False, False, True]
    friday, monday = report.load
    assert friday.machines == {
        **dict.fromkeys(LATHES, Load(3, 0, 0, free=1)),
        "Lathe": Load(6, 0, 0, free=2),
        "Säge": Load(1, 0, 0, free=1),
        "Paint": Load(0, 0, 0, free=0),
    }
    assert monday.machines["Paint"] == Load(2, 0, down=1, free=5)
    sheets = report.sheet_days[0]
    assert (list(sheets.lines), sheets.closed) == (["Lathe", *LATHES, "Säge", "Paint"], ("Paint",))
    assert all(f"{name} busy" in part(html(report), "details") for name in PLANT["machines"])


def test_a_groups_sheet_and_the_csv_give_each_operations_planned_machine(database):
    plan_rows(database, PLANT, WORK)
    stored = database.sql("SELECT machine_name, job_id FROM j2_operations WHERE job_id <> 'frame'")
    queue = read(database).sheet_days[0].lines["Lathe"]
    assert [(line.machine, line.job.job_id) for line in queue] == sorted(stored)
    listed = [(each["machine"], each["job_id"], each["group"]) for each in records(database)]
    assert len(listed) == len(WORK)
    assert [each[:2] for each in listed if each[2] == "Lathe"] == sorted(stored)


def test_a_machine_in_two_groups_has_one_lane_and_is_in_both_queues(sqlite):
    groups = {"Lathe": LATHES, "Cutting": ["Säge", "Lathe 2"]}
    plan_rows(sqlite, {**PLANT, "groups": groups}, [row("a", "Lathe 2")])
    report = read(sqlite)
    assert len(gantt_data(report)["machines"]) == 4
    with_work = {name for name, lines in report.sheet_days[0].lines.items() if lines}
    assert with_work == {"Lathe", "Cutting", "Lathe 2"}
    assert read(sqlite, machine="Cutting").window.machines == ["Säge", "Lathe 2"]


@pytest.mark.parametrize(
    ("asked", "shown", "jobs"),
    [
        ("lathe", ["Lathe", *LATHES], {"shaft-1", "shaft-2"}),
        ("Sa\u0308ge", ["Säge"], {"frame"}),
        ("B", ["Säge"], {"frame"}),
    ],
)
def test_one_machine_or_group_is_shown_alone(database, asked, shown, jobs):
    plan_rows(database, PLANT, WORK)
    report = read(database, machine=asked)
    assert list(report.sheet_days[0].lines) == shown
    assert {each["job_id"] for each in records(database, only=report.only)} == jobs
    page = html(report)
    assert {each["job_id"] for each in WORK if each["job_id"] in page.split("<body>")[1]} >= jobs
    assert "Paint" not in page


def test_an_idle_machine_has_a_page_and_an_unknown_one_an_error(sqlite, tmp_path):
    plan_rows(sqlite, PLANT, WORK[:2])
    assert "No further work" in html(read(sqlite, machine="Säge"))
    with pytest.raises(InputError, match=r"'Lathes'.*Lathe 1.*Paint"):
        read(sqlite, machine="Lathes")
    output = tmp_path / "lathe.csv"
    command("report", "--db", sqlite.url, "--output", output, "--machine", "Lathe 2", check=True)
    assert output.read_text("utf-8").count("shaft") == 1


def test_one_machines_page_reaches_its_work_beyond_the_plans_first_window(sqlite, monkeypatch):
    monkeypatch.setattr(content, "OPERATIONS_SHOWN", 4)
    plan_rows(sqlite, PLANT, [*[row("long", "Lathe 1")] * 9, row("long", "Säge")])
    assert read(sqlite).next_work.lines["Säge"] == []
    assert len(read(sqlite, machine="Säge").next_work.lines["Säge"]) == 1


def test_a_setup_is_on_the_sheet_in_the_load_and_in_the_csv(database):
    plan_coating(database)
    report = read(database)
    assert [(line.start, line.end, line.setup) for line in report.sheet_days[0].lines["Paint"]] == [
        ("12:00", "12:30", None),
        ("12:30", "13:15", "change black to white, 45 minutes"),
        ("13:15", "13:30", None),
    ]
    assert report.load[0].machines == {"Paint": Load(6, 0, 0, free=2, setup=3)}
    assert [list(each.values())[-3:] for each in records(database)] == [
        ["black", "", ""],
        ["white", "2027-03-26 12:30:00", "change black to white, 45 minutes"],
    ]


def test_a_setup_at_closing_time_is_on_that_days_sheet_alone(sqlite):
    plan_coating(sqlite, black_slots=5)
    friday, monday = (day.lines["Paint"] for day in read(sqlite).sheet_days)
    assert (friday[-1].start, friday[-1].end, bool(friday[-1].setup)) == ("13:15", "14:00", True)
    assert [(line.start, line.setup) for line in monday] == [("06:00", None)]


def test_a_parts_row_names_what_it_is_for(database):
    plan_rows(database, PLANT, ASSEMBLY)
    jobs = part(html(read(database)), "jobs")
    assert ("bolt for gear " in jobs, "gear for gearbox" in jobs) == (True, True)
    assert "other for" not in jobs


def test_an_assemblys_parts_are_read_from_beyond_the_window(database, monkeypatch):
    monkeypatch.setattr(content, "OPERATIONS_SHOWN", 1)
    plan_rows(database, PLANT, ASSEMBLY)
    assert {each.job_id for each in read(database, job="gearbox").window.outside} == {
        "bolt",
        "gear",
    }


@pytest.mark.browser
def test_following_an_assembly_shows_its_parts(sqlite, show):
    plan_rows(sqlite, PLANT, ASSEMBLY)
    page = show(LAPTOP, job="gearbox")
    counts = [page.locator(f"#gantt .bar.{kind}").count() for kind in ("followed", "part", "faded")]
    assert counts == [1, 2, 1]
    assert page.locator("#followed .job").all_text_contents() == ["gear", "bolt"]
    assert "for gear" in tooltip(page, ".bar.part")


@pytest.mark.browser
def test_a_one_machine_shop_draws_its_setup(sqlite, show):
    plan_coating(sqlite)
    page = show(LAPTOP)
    assert page.locator("#gantt .lane").all_text_contents() == ["Paint"]
    assert extents(page, ".setup", 6) == [(2, 5)]
    assert "change black to white, 45 minutes" in tooltip(page, ".setup")
    assert printed_pages(page) == 1


@pytest.mark.browser
def test_thirty_machines_are_told_apart_on_a_phone_and_print_a_sheet_each(sqlite, show):
    plan_large_plant(sqlite, 20)
    page = show(PHONE)
    assert len(set(page.locator("#gantt .lane").all_text_contents())) == 30
    assert page.locator("#next summary").count() == 30
    page.locator("#gantt .lane").last.scroll_into_view_if_needed()
    assert page.locator("#gantt .day").first.bounding_box()["y"] >= 0  # the axis stays in view
    assert printed_pages(page) == 30 + 10
    page.get_by_label("Sheets to print").select_option("Cell 4")
    assert printed_pages(page) == 1


@pytest.mark.browser
def test_a_large_plants_page_is_under_600_kb(sqlite, show, output):
    plan_large_plant(sqlite, 2000)
    page = show(LAPTOP)
    page.wait_for_selector("#gantt .bar")
    assert page.locator("#load tbody tr").count() == 30 + 10
    assert output.stat().st_size < 600_000
    assert len(html(read(sqlite)).encode()) < 600_000
