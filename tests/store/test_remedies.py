"""Remedies: what they promise, that they are the least, and what they may never cost."""

import json
import re
import shlex
import tomllib
from datetime import datetime, timedelta
from functools import partial
from html import unescape
from itertools import combinations
from random import Random

import pytest

from airflow_j2 import InputError, Shop
from airflow_j2.common.control import Cancelled, Control, Progress
from airflow_j2.pipeline import planner
from airflow_j2.pipeline.intake.request import Request
from airflow_j2.pipeline.planning import plan_and_store
from airflow_j2.pipeline.remedies import overtime, search
from airflow_j2.scheduling.search import cpsat
from airflow_j2.shop.loading import as_toml
from airflow_j2.store.write import Destination
from tests.databases import command
from tests.report.shops import html, part, read
from tests.store import nights
from tests.store.accounts import DML, FIRST_TABLES, account, make_format
from tests.store.nights import MORNINGS, STEP_COLUMNS, at, line_with, rows, step
from tests.store.plants import DAYS, job, stored_list
from tests.store.plants import plan as plan_jobs

night, request = (partial(call, remedies=True) for call in (nights.night, nights.request))

SHOP = {
    "machines": ["Saw", "Mill"],
    "slot_minutes": 30,
    "shifts": ["Mon-Fri 06:00-14:00"],
    "possible_overtime": ["Sat 06:00-12:00"],
}
FRIDAY = at(4, 2)
# Friday and Monday until 08:00 give the mill 10 hours, and it has 12 hours 30 minutes of work.
TOO_MUCH = [step("x", 1, "Mill", 480, at(7, 8)), step("y", 1, "Mill", 270, at(7, 8))]
# The old job is late whatever the plan. The others are on time only if they go before it.
BACKLOG = [
    step("old", 1, "Saw", 1200, at(-4, 14)),
    step("rush", 1, "Saw", 60, at(4, 8)),
    step("large", 1, "Saw", 600, at(7, 14)),
]


def stored(database, plan):
    [(text,)] = rows(database, "j2_plans", "remedies", plan)
    return text and json.loads(text)


def remedies_for(database, steps, shop=SHOP, start=FRIDAY, **options):
    database.fill(steps, STEP_COLUMNS)
    return stored(database, night(database, start, shop, **options))


def of_kind(remedies, kind):
    return [remedy for remedy in remedies if remedy["kind"] == kind]


def overtime_of(remedies):
    """Each entry's machine, start and end."""
    [remedy] = of_kind(remedies, "overtime")
    return [
        (entry.get("machine"), *(datetime.fromisoformat(f"{entry[e]}Z") for e in ("start", "end")))
        for entry in remedy["settings"]["overtime"]
    ]


def test_overtime_is_stored_logged_and_shown_with_lines_to_paste(database):
    database.fill(TOO_MUCH, STEP_COLUMNS)
    plan = night(database, FRIDAY, SHOP)
    [remedy] = stored(database, plan)
    assert overtime_of([remedy]) == [("Mill", at(5, 6), at(5, 8, 30))]
    assert (remedy["late_jobs"], remedy["max_lateness"]) == (0, 0)
    for fact in ("2 hours 30 minutes", "Mill", "Sat 16 Jan", "06:00", "no job is late", "least"):
        assert fact in remedy["text"]
    assert plan.metrics["best_remedy"] == remedy["text"]
    assert rows(database, "j2_current_plans", "best_remedy", plan) == [(remedy["text"],)]

    lines = plan.summary[plan.summary.index(line_with(plan, remedy["text"])) + 1 :]
    page = html(read(database))
    assert page.index('id="late"') < page.index('id="remedies"') < page.index('id="next"')
    assert "2027-01-16T08:30:00" in part(page, "remedies")
    assert night(database, FRIDAY, SHOP | tomllib.loads("\n".join(lines))).metrics["late_jobs"] == 0
    assert 'id="remedies"' not in html(read(database))


def test_a_tolerance_of_a_day_and_of_as_much_as_it_takes_name_who_waits(sqlite):
    ample, day = remedies_for(sqlite, BACKLOG, SHOP | {"possible_overtime": []})
    assert (day["settings"], day["late_jobs"]) == ({"tolerance_minutes": 480}, 2)
    assert (ample["settings"], ample["late_jobs"]) == ({"tolerance_minutes": 660}, 1)
    assert [(job["job_id"], job["completes_at"]) for job in ample["delayed_jobs"]] == [
        ("old", at(9, 13).isoformat())
    ]
    for fact in ("old", "Wed 20 Jan 2027 13:00", "2 fewer jobs"):
        assert fact in ample["text"]


def test_a_frozen_window_that_makes_a_job_late_is_named(sqlite):
    shop, stock = SHOP | {"freeze_minutes": 480}, step("stock", 1, "Saw", 240, at(30))
    assert remedies_for(sqlite, [stock], shop, at(3, 20)) == []
    [remedy] = remedies_for(sqlite, [stock, step("rush", 1, "Saw", 60, at(4, 8))], shop)
    assert (remedy["kind"], remedy["settings"]) == ("unfreeze", {"freeze_minutes": 0})
    assert (remedy["late_jobs"], remedy["max_lateness"]) == (0, -2)


def test_overtime_that_cannot_save_every_job_saves_as_many_as_all_of_it(sqlite):
    overdue = step("old", 1, "Saw", 1500, at(-4, 14))
    remedies = remedies_for(sqlite, [*TOO_MUCH, overdue])
    assert overtime_of(remedies) == [("Mill", at(5, 6), at(5, 8, 30))]
    assert (remedies[0]["late_jobs"], "least" in remedies[0]["text"]) == (1, False)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"breaks": ["07:00-07:30"]}, [(at(5, 6), at(5, 7)), (at(5, 7, 30), at(5, 10))]),
        ({"possible_overtime": {"mill": "Sun 08:00-20:00"}}, [(at(6, 8), at(6, 10, 30))]),
        ({"possible_overtime": ["Mon-Sat 12:00-18:00"]}, [(at(4, 14), at(4, 16, 30))]),
        ({"possible_overtime": ["Mon 03:20-06:00"]}, [(at(7, 3, 30), at(7, 6))]),
        (
            {"possible_overtime": ["Sat-Sun 06:00-12:00"], "closed": ["2027-01-16"]},
            [(at(6, 6), at(6, 8, 30))],
        ),
        ({"downtime": [{"start": at(5, 0), "end": at(5, 8)}]}, [(at(5, 8), at(5, 10, 30))]),
        (
            {
                "overtime": [
                    {"machine": "Mill", "start": "2027-01-16T06:00", "end": "2027-01-16T07:00"}
                ]
            },
            [(at(5, 6), at(5, 7)), (at(5, 7), at(5, 8, 30))],
        ),
    ],
)
def test_overtime_lies_in_the_earliest_hours_that_are_free(sqlite, settings, expected):
    remedies = remedies_for(sqlite, TOO_MUCH, SHOP | settings)
    assert overtime_of(remedies) == [("Mill", *period) for period in expected]


def test_a_machine_gets_no_overtime_before_its_work_arrives(sqlite):
    job = [step("x", 1, "Saw", 600, at(7, 7)), step("x", 2, "Mill", 180, at(7, 7))]
    assert overtime_of(remedies_for(sqlite, job)) == [
        ("Saw", at(5, 6), at(5, 8)),
        ("Mill", at(5, 8), at(5, 10)),
    ]


def test_overtime_in_the_hour_that_occurs_twice_has_its_offset(sqlite):
    shop = SHOP | {"timezone": "Europe/Berlin", "possible_overtime": ["Sun 00:00-06:00"]}
    job, start = step("x", 1, "Mill", 270, datetime(2027, 11, 1, 7)), at(292, 12)
    [remedy] = remedies_for(sqlite, [job], shop, start)
    assert remedy["settings"]["overtime"][0]["end"] == "2027-10-31T02:30:00+01:00"
    pasted = tomllib.loads(as_toml(remedy["settings"]))
    assert night(sqlite, start, shop | pasted).metrics["late_jobs"] == 0


def test_when_nothing_helps_the_page_and_the_log_say_so(sqlite):
    sqlite.fill(TOO_MUCH, STEP_COLUMNS)
    plan = night(sqlite, FRIDAY, SHOP | {"possible_overtime": None})
    assert (stored(sqlite, plan), plan.metrics["best_remedy"]) == ([], None)
    assert line_with(plan, "possible_overtime") in part(html(read(sqlite)), "remedies")


def test_a_jobs_id_and_a_machines_name_stay_text(sqlite):
    name = '<i>"\\é'
    for hour, jobs in enumerate((BACKLOG, TOO_MUCH)):
        steps = [(f"<b>{job}", number, name, *rest) for job, number, _, *rest in jobs]
        remedy, *_ = remedies_for(sqlite, steps, SHOP | {"machines": [name, "B"]}, at(4, hour))
    assert tomllib.loads(as_toml(remedy["settings"]))["overtime"][0]["machine"] == name
    for plan_id in (1, 2):
        page = html(read(sqlite, plan_id))
        markup = page[page.index('id="remedies"') : page.index('id="next"')]
        assert "&lt;" in markup
        assert ("<b>" in markup, "<i>" in markup) == (False, False)


def test_long_ids_leave_the_metrics_under_4_kb(sqlite):
    sqlite.fill([("\U0001f527" * 120 + job, *rest) for job, *rest in BACKLOG], STEP_COLUMNS)
    metrics = night(sqlite, FRIDAY, SHOP).metrics
    assert (bool(metrics["best_remedy"]), len(json.dumps(metrics)) < 4096) == (True, True)


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (["Saturday"], "'Saturday' is not a shift"),
        (["Sat 06:00-25:00"], "between 00:00 and 24:00"),
        (["Sab 06:00-10:00"], "unknown day 'Sab'"),
        (4, "'4' is not a shift"),
        ({"Lathe": ["Sat 06:00-10:00"]}, "unknown machine 'Lathe'"),
        ({"Saw": ["Sat 06:00-10:00"], "A": ["Sun 06:00-10:00"]}, "the same machine"),
        (["Sat 06:00-06:20"], "holds no slot"),
        (["Sat 09:00-09:30"], "cover the whole"),
    ],
)
def test_bad_possible_overtime_is_refused_like_a_bad_shift(value, words):
    with pytest.raises(InputError, match=f"possible_overtime.*{words}"):
        Shop(**SHOP | {"possible_overtime": value, "breaks": ["09:00-09:30"]})


def test_possible_overtime_needs_a_clock():
    with pytest.raises(InputError, match="possible_overtime needs a clock"):
        Shop(possible_overtime=["Sat 06:00-10:00"])


def random_shop(random):
    shop = {
        "slot_minutes": random.choice([30, 45, 60]),
        "timezone": random.choice(["UTC", "Europe/Berlin"]),
        "shifts": random.choice(
            [
                ["Mon-Fri 06:00-14:00"],
                {"A": ["Mon-Fri 06:00-14:00"], "B": ["Mon-Thu 08:00-18:00"]},
                None,
            ]
        ),
        "possible_overtime": ["Mon-Fri 14:00-17:00", "Sat 06:00-12:00"],
        "freeze_minutes": random.choice([0, 240, 480]),
        "tolerance_minutes": random.choice([0, 0, 60]),
        "overtime": [{"start": at(3, 4), "end": at(3, 5)}],
    }
    return shop | random.choice([{}, {"breaks": ["09:00-09:30"]}]) if shop["shifts"] else shop


def random_jobs(random, prefix, count, hours):
    steps = []
    for index in range(count):
        due, priority = at(4) + timedelta(hours=random.randint(*hours)), random.choice([0, 0, 0, 5])
        for number in range(random.randint(1, 3)):
            place = random.choice(["A", "A", "A", "B", "B", "elsewhere", "wait"])
            minutes = random.choice([30, 60, 100, 240])
            steps.append((*step(f"{prefix}{index}", number, place, minutes, due), priority))
    return steps


def promises_kept(database, seed):
    """Applies each remedy as a user would, by pasting its lines. Returns their kinds."""
    random = Random(seed)
    shop, options = random_shop(random), {"columns": {"priority": "rush"}, "time_limit": seed % 2}
    old, layout = random_jobs(random, "old", 5, (-20, 130)), f"{STEP_COLUMNS}, rush INT"
    database.fill(old, layout)
    night(database, at(3, 20, 7), shop, remedies=False, **options)
    database.fill(old + random_jobs(random, "new", 3, (7, 85)), layout)
    plan = night(database, FRIDAY, shop, **options)
    before = dict(rows(database, "j2_job_results", "job_id completes_at", plan))
    remedies = stored(database, plan)
    assert [each["late_jobs"] for each in remedies] == sorted(
        each["late_jobs"] for each in remedies
    )
    for remedy in remedies:
        pasted = tomllib.loads(as_toml(remedy["settings"]))
        assert (
            Shop(**shop | remedy["settings"]).model_dump_json()
            == Shop(**shop | pasted).model_dump_json()
        )
        again = night(database, FRIDAY, shop | pasted, remedies=False, **options)
        for figure in ("late_jobs", "max_lateness"):
            assert again.metrics[figure] == remedy[figure]
        assert remedy["late_jobs"] < plan.metrics["late_jobs"] + (remedy["kind"] == "unfreeze")
        results = rows(database, "j2_job_results", "job_id completes_at lateness", again)
        assert {job: end for job, end, late in results if late > 0 and end > before[job]} == {
            job["job_id"]: datetime.fromisoformat(job["completes_at"])
            for job in remedy["delayed_jobs"]
        }
    return {remedy["kind"] for remedy in remedies}


@pytest.mark.parametrize(
    ("seeds", "kinds_met"), [(range(2), 1), pytest.param(range(2, 20), 3, marks=pytest.mark.slow)]
)
def test_the_same_run_with_a_remedys_settings_gives_its_figures(sqlite, seeds, kinds_met, caplog):
    kinds = set()
    for seed in seeds:
        kinds |= promises_kept(sqlite, seed)
        for table in sqlite.tables() - {"jobs", "j2_alembic_version"}:
            sqlite.sql(f"DELETE FROM {table}")
    assert len(kinds) >= kinds_met
    assert "failed" not in caplog.text


# Hours from Friday 00:00. The tiny shop works Friday and Monday from 06:00 to 10:00.
REGULAR, SATURDAY = [*range(6, 10), *range(78, 82)], [30, 31, 32, 33]


def can_be_on_time(jobs, overtime):
    """Tries every order of the steps. A job is its due hour and its steps' machines and hours."""
    hours = {m: sorted(REGULAR + [hour for on, hour in overtime if on == m]) for m in "AB"}

    def extend(jobs, free):
        for index, (arrival, due, (first, *rest)) in enumerate(jobs):
            machine, length = first
            left = [hour for hour in hours[machine] if hour >= max(arrival, free[machine])]
            if len(left) < length or (end := left[length - 1] + 1) > due:
                return False  # and later it would end no sooner
            others = jobs[:index] + jobs[index + 1 :] + ([(end, due, rest)] if rest else [])
            if extend(others, free | {machine: end}):
                return True
        return not jobs

    return extend([(0, due, steps) for due, steps in jobs], {"A": 0, "B": 0})


def least_overtime(jobs):
    pieces = [(machine, hour) for machine in "AB" for hour in SATURDAY]
    sizes = range(len(pieces) + 1)
    return next(
        (n for n in sizes if any(can_be_on_time(jobs, some) for some in combinations(pieces, n))),
        None,
    )


@pytest.mark.parametrize("count", [6, pytest.param(60, marks=pytest.mark.slow)])
def test_overtime_is_the_least_that_exhaustive_search_finds(sqlite, count):
    random, shop = Random(count), MORNINGS | {"possible_overtime": ["Sat 06:00-10:00"]}
    proven = []
    while len(proven) < count:
        jobs = [
            (
                random.randint(79, 82),
                [(random.choice("AB"), random.randint(1, 4)) for _ in range(random.randint(1, 3))],
            )
            for _ in range(3)
        ]
        if not (least := least_overtime(jobs)):
            continue
        steps = [
            step(f"{len(proven)}-{name}", number, machine, 60 * length, at(4, due))
            for name, (due, route) in enumerate(jobs)
            for number, (machine, length) in enumerate(route)
        ]
        remedies = remedies_for(sqlite, steps, shop)
        hours = sum(
            (end - start) / timedelta(hours=1) * (1 if machine else 2)
            for machine, start, end in overtime_of(remedies)
        )
        assert (hours, remedies[0]["late_jobs"]) == (least, 0), jobs
        proven.append("least" in remedies[0]["text"])
    assert 0 < sum(proven) < count


def stages_of(database, steps, shop=SHOP, on_stage=lambda name, control: None, **options):
    seen = []

    class Stages(Progress):
        def stage(self, name, total):
            seen.append(name)
            on_stage(name, control)

    control = Control(Stages())
    database.fill(steps, STEP_COLUMNS)
    to = Destination(database.engine, "key", FRIDAY)
    plan_and_store(database.engine, request(FRIDAY, shop, **options), to, control)
    return " ".join(seen)


def test_nothing_is_sought_without_need_or_beyond_the_limits(sqlite, monkeypatch):
    column = "SELECT remedies FROM j2_current_plans"
    assert "remedies" in stages_of(sqlite, TOO_MUCH)
    assert ("remedies" in stages_of(sqlite, TOO_MUCH[:1]), sqlite.value(column)) == (False, "[]")
    assert "remedies" not in stages_of(sqlite, TOO_MUCH, remedies=False)
    assert sqlite.value(column) is None
    assert 'id="remedies"' not in html(read(sqlite))
    monkeypatch.setattr(search, "MAX_STEPS", 1)
    assert "remedies" not in stages_of(sqlite, TOO_MUCH)


def test_a_shop_without_a_clock_gets_none(sqlite):
    sqlite.fill([("old", 9, "A", -9), ("rush", 1, "A", 1)])
    assert stored(sqlite, night(sqlite, FRIDAY)) is None


def test_the_command_can_leave_them_out(sqlite, tmp_path):
    sqlite.fill(TOO_MUCH, STEP_COLUMNS)
    (tmp_path / "shop.toml").write_text("".join(f"{k} = {v!r}\n" for k, v in SHOP.items()))
    plan = ("plan", "--db", sqlite.url, "--table", "jobs", "--shop", tmp_path / "shop.toml")
    plan += ("--start", FRIDAY.isoformat(), "--dry-run", "--json")
    found = [json.loads(command(*plan, *flag).stdout) for flag in ([], ["--no-remedies"])]
    assert [bool(metrics["best_remedy"]) for metrics in found] == [True, False]


@pytest.mark.parametrize(("steps", "kinds"), [(BACKLOG, ["tolerance"] * 2), (TOO_MUCH, None)])
def test_a_failure_costs_neither_the_plan_nor_the_other_remedies(
    sqlite, monkeypatch, caplog, steps, kinds
):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(overtime, "possible_pieces", fail)
    remedies = remedies_for(sqlite, steps)
    assert (remedies and [remedy["kind"] for remedy in remedies]) == kinds
    assert "'overtime' failed" in caplog.text


def test_a_stopped_task_stops_the_search(sqlite, monkeypatch, caplog):
    solved = []

    def stop_in_the_first_estimate(name, control):
        def solve(*arguments, real=planner.Solver):
            solved.append(arguments)
            control.cancel()
            return real(*arguments)

        if "remedies" in name:
            monkeypatch.setattr(planner, "Solver", solve)

    with pytest.raises(Cancelled):
        stages_of(sqlite, BACKLOG, on_stage=stop_in_the_first_estimate)
    assert (len(solved), sqlite.tables(), "failed" in caplog.text) == (1, {"jobs"}, False)


@pytest.mark.parametrize("is_settled", [False, True])
def test_only_one_trial_gets_cpsats_time_limit(sqlite, monkeypatch, is_settled):
    """Every plan has a gap here until CP-SAT has run, and then perhaps still."""
    shop, stock = SHOP | {"freeze_minutes": 480}, step("stock", 1, "Saw", 240, at(30))
    remedies_for(sqlite, [stock], shop, at(3, 20))
    steps = [stock, step("rush", 1, "Saw", 60, at(4, 8)), *TOO_MUCH]
    assert {each["kind"] for each in remedies_for(sqlite, steps, shop)} == {"overtime", "unfreeze"}
    with_cpsat = []

    class WithGap(planner.Solver):
        has_gap = True

        def __init__(self, jobs, resources, options, *rest):
            super().__init__(jobs, resources, options, *rest)
            if options.time_limit:
                self.has_gap = not is_settled
                with_cpsat.append(options.window_cost)

    monkeypatch.setattr(planner, "Solver", WithGap)
    monkeypatch.setattr(cpsat, "is_installed", lambda: True)
    remedies = remedies_for(sqlite, steps, shop, time_limit=7)
    assert ([each["kind"] for each in remedies], with_cpsat) == (["overtime"], [True, False])
    assert "frozen window was left out" in part(html(read(sqlite)), "remedies")


def test_tables_without_the_column_take_the_plan_and_the_metric_has_the_remedy(server):
    server.fill(TOO_MUCH, STEP_COLUMNS)
    make_format(server, "0002")
    with account(server) as limited:
        limited.grant(DML, *FIRST_TABLES, "j2_steps")
        assert "overtime" in night(limited, FRIDAY, SHOP).metrics["best_remedy"]
        assert 'id="remedies"' not in html(read(limited))


def test_a_list_that_is_too_long_is_told_why_it_has_no_remedies(sqlite, monkeypatch):
    monkeypatch.setattr(search, "MAX_STEPS", 1)
    sqlite.fill(TOO_MUCH, STEP_COLUMNS)
    reason = line_with(night(sqlite, FRIDAY, SHOP), "2 open steps")
    section = part(html(read(sqlite)), "remedies")
    assert (reason in section, "was tried" in section) == (True, False)


def test_a_remedy_that_delays_an_urgent_job_says_so_and_comes_after_one_that_does_not(sqlite):
    jobs = [
        job("rush", at(-3, 14), ("Saw", 16), priority=1),
        *(job(f"s{n}", at(1, 14), ("Saw", 4)) for n in range(4)),
        job("m", at(0, 16), ("Mill", 10)),
    ]
    shop = DAYS | {"possible_overtime": {"Mill": ["Mon 14:00-16:00"]}}
    best, *others = stored_list(sqlite, "remedies", plan_jobs(sqlite, jobs, shop, remedies=True))
    assert (best["kind"], "urgent" in best["text"]) == ("overtime", False)
    assert others[0]["late_jobs"] < best["late_jobs"]
    for fact in ("urgent job rush", "2 days"):
        assert fact in others[0]["text"]
    assert 'late">urgent' in html(read(sqlite))


def test_a_smaller_tolerance_that_spares_the_urgent_job_is_found(sqlite):
    jobs = [
        job("rush", at(-3, 14), ("Saw", 8), priority=1),
        job("s", at(0, 14), ("Saw", 6)),
        job("old", at(-3, 14), ("Mill", 8)),
        job("m", at(0, 8), ("Mill", 2)),
    ]
    spares, delays = stored_list(sqlite, "remedies", plan_jobs(sqlite, jobs, remedies=True))
    assert [job["job_id"] for job in spares["delayed_jobs"]] == ["old"]
    assert (spares["late_jobs"], delays["late_jobs"], "urgent" in delays["text"]) == (3, 2, True)


@pytest.mark.parametrize("form", ["file", "dict", "Shop"])
def test_the_settings_come_in_the_form_of_the_shop_and_replace_its_key(sqlite, tmp_path, form):
    settings = SHOP | {"possible_overtime": [], "tolerance_minutes": 30}
    (path := tmp_path / "shop.toml").write_text(
        "".join(f"{k} = {v!r}\n" for k, v in settings.items())
    )
    shop = {"file": path, "dict": settings, "Shop": Shop(**settings)}[form]
    sqlite.fill(BACKLOG, STEP_COLUMNS)
    asked = Request.from_arguments(FRIDAY, table="jobs", shop=shop)
    plan = plan_and_store(
        sqlite.engine, asked, Destination(sqlite.engine, "k 1", FRIDAY), Control()
    )
    page = html(read(sqlite))
    text, flags = map(unescape, re.findall(r"<pre[^>]*>(.*?)</pre>", page, re.DOTALL)[:2])
    source = f"{{{text}}}" if form == "dict" else f"dict({text})"
    assert (tomllib.loads(text) if form == "file" else eval(source)) == stored(sqlite, plan)[0][
        "settings"
    ]
    assert "tolerance_minutes already, replace" in part(page, "remedies")
    assert f"    {text}" in plan.summary
    assert shlex.split(flags) == ["--run-key=k 1", f"--start={FRIDAY.isoformat()}"]


def test_all_customers_to_call_are_listed_by_customer_and_stock_is_left_out(sqlite):
    customers = [f"<Customer {n % 30}>" for n in range(60)]
    jobs = [job(f"old{n}", at(-3), ("Saw", 1), customer=name) for n, name in enumerate(customers)]
    jobs += [job("stock", at(-3), ("Saw", 1)), job("new", at(0, 7), ("Saw", 1), customer="Other")]
    plan_jobs(sqlite, jobs, remedies=True)
    calls = part(html(read(sqlite)), "remedies").partition("Customers to call")[2]
    assert (len(set(re.findall(r"old\d+", calls))), "stock" in calls) == (60, False)
    assert [calls.count(f"Customer {n}") for n in range(10, 30)] == [1] * 20
