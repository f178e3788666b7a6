import re
from dataclasses import replace
from datetime import timedelta

import pytest

from airflow_j2 import InputError
from airflow_j2.common.control import Control
from airflow_j2.report import content
from airflow_j2.report.phrases import Phrases
from airflow_j2.store.reports import plans
from airflow_j2.store.stored import NoSuchPlan, open_snapshot
from tests.databases import BERLIN, FRIDAY_NOON
from tests.report.shops import LABELLED, LINE, NAMED, NEXT_RUN, STEPS, html, part, read


def ids(rows):
    return [row.job_id for row in rows]


def test_a_plan_opens_whatever_the_servers_date_style(postgres):
    postgres.sql(f"ALTER DATABASE {postgres.engine.url.database} SET DateStyle = 'German, DMY'")
    postgres.fill([("a", 1, "A", 1)])
    postgres.plan(shop=BERLIN)
    assert read(postgres).plan.start_at == FRIDAY_NOON


def two_nights(database, **options):
    database.fill(
        [("saved", 1, "A", 0), ("slips", 1, "B", 1), ("stays", 1, "A", -5), ("gone", 1, "A", 0)]
    )
    database.plan(shop=BERLIN)
    database.fill(
        [("saved", 1, "A", 9), ("slips", 3, "B", 1), ("stays", 1, "A", -5), ("new", 1, "B", 0)]
    )
    return database.plan(shop=BERLIN, run_at=NEXT_RUN, **options)


def test_changes_are_told_against_the_plan_that_the_metric_counted_from(database):
    tonight = two_nights(database)
    database.plan(shop={"name": "other"})
    database.plan(shop=BERLIN, run_at=FRIDAY_NOON + timedelta(seconds=1))  # a backfill in between
    report = read(database, shop="default")
    changes = report.changes
    assert (report.plan.plan_id, report.is_current, changes.previous_id) == (2, True, 1)
    assert (ids(changes.newly_late.rows), changes.newly_late.total) == (["slips"], 1)
    assert tonight["newly_late_jobs"] == 1
    assert ids(changes.new_and_late.rows) == ["new"]
    assert ids(changes.back_on_time.rows) == ["saved"]
    assert [plan.plan_id for plan in report.trend] == [1, 4, 2]
    assert "a later plan is current" in html(read(database, plan_id=1))


def test_yesterdays_finish_is_shown_after_yesterdays_plan_is_pruned(sqlite):
    two_nights(sqlite, keep_plans=1)
    text = html(read(sqlite))
    assert "Fri 26 Mar 13:00 Mon 29 Mar 0" in part(text, "changes")
    assert "1 job is newly late" in text
    assert "Back on time" not in text


def test_a_plan_without_the_newer_columns_is_compared_with_the_one_before(database):
    two_nights(database)
    database.sql("UPDATE j2_plans SET has_steps = NULL, previous_plan_id = NULL")
    database.sql("UPDATE j2_job_results SET was_on_time = NULL, previous_completes_at = NULL")
    [slips] = read(database).changes.newly_late.rows
    assert slips.job_id == "slips"
    assert slips.previous_completes_at == FRIDAY_NOON + timedelta(hours=1)


def test_windows_cover_a_large_plan_once_and_say_so(database):
    jobs = [(f"j{n:04}", 9, "AB"[n % 2], n * 5, f"Firm {n}%", 0) for n in range(1000)]
    database.fill(jobs, LABELLED)
    database.plan(columns=NAMED)
    seen, later = [], 0
    while later is not None:
        window = read(database, from_slot=later).window
        seen += [(row.job_id, row.operation) for row in window.operations]
        later = window.later
    assert len(seen) == len(set(seen)) == 9000
    assert read(database, from_slot=window.earlier).window.later >= window.operations[0].start_slot
    report = read(database, job="j0900")
    assert ids(report.window.operations).count("j0900") == 9
    assert "of the 9,000 operations" in html(report)
    assert report.sheet_days[0].title == "Slots 0 to 39"  # the floor's parts stay at the start
    assert report.next_work.lines["A"][0].start == "slot 0"
    assert report.load[0].machines["A"].busy > 0
    assert read(database, job="firm 95%").sought == "j0095"


def test_a_window_shows_the_operation_that_is_under_way_as_it_begins(database, monkeypatch):
    monkeypatch.setattr(content, "OPERATIONS_SHOWN", 3)
    steps = [("long", 1, "A", 50, 50), *(("short", n, "B", 2, 99) for n in range(8))]
    database.fill([(*step, False, None) for step in steps], STEPS)
    database.plan()
    window = read(database, from_slot=6).window
    starts = [(operation.job_id, operation.start_slot) for operation in window.operations]
    assert starts == [("long", 0), ("short", 6), ("short", 8), ("short", 10)]


def test_a_plan_is_found_only_when_clearly_named(sqlite):
    with pytest.raises(NoSuchPlan, match="holds no plans"):
        read(sqlite)
    sqlite.fill([])
    for name in ("a", "b"):
        sqlite.plan(shop={"name": name})
    with pytest.raises(InputError, match=r"several shops.*'a', 'b'"):
        read(sqlite)
    with pytest.raises(NoSuchPlan, match="no plan 9"):
        read(sqlite, plan_id=9)


def test_a_dags_newest_plans_are_told_by_the_exact_start_of_their_keys(database):
    database.fill([])
    for shop, key, days in [
        *(("a", "my_dag/1", 1), ("a", "my_dag/2", 2), ("a", "my_dag/backfill", 0)),
        *(("b", "my_dag/1", 1), ("b", "MY_DAG/3", 3), ("b", "my-dag/3", 3), ("c", "my_dag2/3", 3)),
    ]:
        database.plan(shop={"name": shop}, key=key, run_at=FRIDAY_NOON + timedelta(days))
    with open_snapshot(database.engine, None, Control()) as snapshot:
        newest = {plan.shop: plan.run_key for plan in plans.newest_by_shop(snapshot, "my_dag/")}
    assert newest == {"a": "my_dag/2", "b": "my_dag/1"}


def test_a_gap_is_shown_and_nothing_called_optimal(sqlite):
    sqlite.fill([("a", 3, "A", 1)])
    sqlite.plan()
    sqlite.sql("UPDATE j2_plans SET status = 'feasible', lower_bound = 0")
    text = html(read(sqlite))
    details = part(text, "details")
    assert all(fact in details for fact in ("not proven", "Lower bound 0 slots", "Gap 2 slots"))
    assert "is proven optimal" not in text
    assert "might" in part(text, "verdict")


def test_with_a_clock_slots_and_bounds_are_only_in_the_details(sqlite):
    sqlite.fill([("a", 20, "A", 4, "Huber, gears", 0)], LABELLED)
    sqlite.plan(shop={**LINE, "slot_minutes": 30}, columns=NAMED)
    text = html(read(sqlite))
    assert "Huber, gears 8 working hours Fri 26 Mar 14:00 Mon 29 Mar 14:00" in part(text, "verdict")
    assert "8 working hours 16 slots" in part(text, "details")
    for name in ("verdict", "next", "load", "jobs"):
        assert not re.search("slot|bound|gap|optimal", part(text, name), re.IGNORECASE)


def test_a_date_has_its_year_unless_that_is_the_plans(sqlite):
    sqlite.fill([("soon", 1, "A", 1), ("later", 1, "A", 2000)])
    sqlite.plan(shop=LINE)
    jobs = part(html(read(sqlite)), "jobs")
    assert (jobs.count("2027"), jobs.count("2028")) == (0, 1)


def test_the_top_lists_the_five_latest_jobs_and_counts_the_others(sqlite):
    sqlite.fill([*((f"j{n}", 1, "A", -2 * n) for n in range(8)), ("fine", 1, "B", 9)])
    sqlite.plan()
    latest = sqlite.sql("SELECT job_id FROM j2_job_results ORDER BY lateness DESC, job_id LIMIT 5")
    report = read(sqlite)
    assert ids(report.latest_jobs) == [job for (job,) in latest]
    assert "3 more late jobs" in part(html(report), "verdict")


def test_an_overdue_job_does_not_hide_the_shortfall(sqlite):
    sqlite.fill([("forgotten", 1, "B", -100), *((f"j{n}", 1, "A", 2) for n in range(5))])
    sqlite.plan(shop=LINE)
    report = read(sqlite)
    text = html(report)
    assert "forgotten was overdue" in part(text, "verdict")
    assert "Coater is overloaded" in part(text, "verdict")
    assert "Shortfall 3 working hours" in part(text, "details")
    assert "Coater" in report.plan.bottleneck
    assert ids(report.competing.rows) == [f"j{n}" for n in range(5)]


def test_competing_jobs_are_named_with_their_labels(sqlite):
    sqlite.fill([("a", 1, "A", 1, "Huber", 0), ("b", 1, "A", 1, "Lind", 0)], LABELLED)
    sqlite.plan(columns=NAMED)
    assert re.search("2 jobs compete.* a Huber b Lind", part(html(read(sqlite)), "details"))


def test_a_job_with_a_bad_step_is_listed_once(sqlite):
    steps = [("a", 1, "A", 1, 5), ("a", 2, "Ovn", 1, 5), ("a", 3, "B", 1, 5), ("b", 1, "A", 1, 5)]
    sqlite.fill([(*step, False, None) for step in steps], STEPS)
    sqlite.plan(on_bad_rows="skip")
    text = html(read(sqlite))
    assert text.count("Ovn") == 1
    assert '<td class="n">3</td>' in text


def test_a_frozen_window_qualifies_the_status_and_names_its_cost(database):
    shop, old = {**LINE, "freeze_minutes": 120}, [("a", 1, "A", 8), ("b", 1, "A", 9)]
    database.fill(old)
    database.plan(shop=shop)
    database.fill([*old, ("rush", 1, "A", 1)])
    database.plan(shop=shop, run_at=NEXT_RUN)
    report = read(database)
    text = html(report)
    assert report.window.frozen == {("a", 1), ("b", 1)}
    assert "proven optimal among the plans that keep the frozen window" in text
    assert "2 operations of the previous plan" in part(text, "details")
    assert "frozen window adds 2 working hours" in part(text, "verdict")


@pytest.mark.parametrize("text", ["muller", "MÜLLER", "gears müller", "Müller gears", "strasse"])
def test_a_job_is_found_whatever_the_accents_spaces_and_order_of_words(database, text):
    jobs = [("first", 1, "Miller gears"), ("wanted", 2, "Müller  gears, Straße 1")]
    database.fill([(job, 1, "A", due, label, 0) for job, due, label in jobs], LABELLED)
    database.plan(columns=NAMED)
    assert read(database, job=text).sought == "wanted"


@pytest.mark.parametrize("opening", ["wait", "elsewhere"])
def test_a_job_is_shown_whole_although_it_spans_several_windows(database, monkeypatch, opening):
    monkeypatch.setattr(content, "OPERATIONS_SHOWN", 5)
    steps = [("busy", n, "A", 1, 999) for n in range(60)]
    places = [(opening, 100 if opening == "wait" else 20), ("B", 1), ("elsewhere", 20), ("B", 1)]
    steps += [("wanted", n, *place, 999) for n, place in enumerate(places)]
    database.fill([(*step, False, None) for step in steps], STEPS)
    database.plan(shop=LINE)
    window = read(database, job="wanted").window
    assert ("wanted", 2) in [(each.job_id, each.operation) for each in window.operations]
    assert ids([*window.operations, *window.outside]).count("wanted") == 4


def test_a_plan_in_the_past_says_that_it_has_run_out(sqlite):
    sqlite.fill([("gear", 2, "A", 9)])
    sqlite.plan(shop=LINE)
    during, after = (html(read(sqlite, now=FRIDAY_NOON + timedelta(hours=h))) for h in (1.9, 2))
    assert ("gear" in part(during, "next"), "run out" in during) == (True, False)
    assert ("gear" in part(after, "next"), "run out" in part(after, "next")) == (False, True)


@pytest.mark.parametrize(
    ("hours_since_start", "age"),
    [(0.05, "3 minutes old"), (None, "3 minutes old"), (6, "made 3 minutes ago")],
)
def test_a_cleared_runs_plan_has_its_true_age(sqlite, hours_since_start, age):
    sqlite.fill([])
    sqlite.plan()
    plan = replace(
        read(sqlite).plan,
        run_at=FRIDAY_NOON - timedelta(hours=6),
        start_at=hours_since_start and FRIDAY_NOON - timedelta(hours=hours_since_start),
        stored_at=FRIDAY_NOON - timedelta(minutes=3),
    )
    assert age in Phrases(plan).age(FRIDAY_NOON)


def test_the_top_gives_one_figure_for_the_time_to_spare(sqlite):
    sqlite.fill([("a", 2, "A", 9)])
    sqlite.plan(shop=LINE)
    sqlite.sql("UPDATE j2_plans SET bottleneck = 'a bound of 8 hours'")
    text = html(read(sqlite))
    assert "7 working hours early" in part(text, "verdict")
    assert ["a bound of" in part(text, name) for name in ("verdict", "details")] == [False, True]


def test_why_has_the_plain_lines_and_an_older_plan_its_arithmetic(sqlite):
    sqlite.fill([("a", 3, "A", 1)])
    sqlite.plan(shop=LINE)
    sqlite.sql("""UPDATE j2_plans SET why = '["Coater is down."]', bottleneck = 'The sums.'""")
    text = html(read(sqlite))
    assert "Coater is down." in part(text, "verdict")
    assert ["The sums." in part(text, name) for name in ("verdict", "details")] == [False, True]
    sqlite.sql("UPDATE j2_plans SET why = NULL")
    assert "The sums." in part(html(read(sqlite)), "verdict")
