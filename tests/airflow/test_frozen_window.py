"""The frozen window over several nights of the real operator.

Eight jobs of two hours fill machine A on Monday and Tuesday, each due just as it ends, so only one
plan has none late. On Tuesday night a rush job arrives that would push all of Tuesday's work back.
"""

from datetime import UTC, datetime, timedelta

import pytest

pytestmark = pytest.mark.slow

SHOP = {"slot_minutes": 60, "shifts": ["Mon-Fri 06:00-14:00"], "freeze_minutes": 480}
MONDAY, TUESDAY, WEDNESDAY = (datetime(2027, 1, day, 2, tzinfo=UTC) for day in (11, 12, 13))
TUESDAYS_WORK = {"j5": "Tue 06:00", "j6": "Tue 08:00", "j7": "Tue 10:00", "j8": "Tue 12:00"}
FAIL_ONCE = """
def fail_once(context, result):
    if context["ti"].try_number == 1:
        raise ConnectionError("lost after the plan was stored")
"""


class Shop:
    def __init__(self, database, run_dag):
        self.database, self.run_dag = database, run_dag

    def add(self, job, due):
        row = {"job": job, "due": f"{due:%Y-%m-%d %H:%M}"}
        self.database.sql("INSERT INTO jobs VALUES (:job, 10, 'A', 120, 0, :due)", row)

    def finish(self, *jobs):
        for job in jobs:
            self.database.sql("UPDATE jobs SET done = 1 WHERE job_id = :job", {"job": job})

    def night(self, when, arguments="", **settings):
        self.run = self.run_dag(
            f'{FAIL_ONCE}J2ScheduleOperator(task_id="plan", conn_id="shop_db", table="jobs", '
            f"shop={SHOP | settings}, {arguments})",
            run_after=when,
        )
        assert self.run.states == {"plan": "success"}
        return self.run.xcoms["plan"]["return_value"]

    def starts(self):
        rows = self.database.sql(
            "SELECT o.job_id, o.starts_at FROM j2_current_plans p "
            "JOIN j2_operations o ON o.plan_id = p.plan_id"
        )
        return {job: f"{datetime.fromisoformat(start):%a %H:%M}" for job, start in rows}


@pytest.fixture
def shop(sqlite, connect, run_dag):
    """As it stands on Tuesday night, if Monday went to plan."""
    connect(sqlite.as_connection())
    sqlite.fill([], "job_id, step, machine, minutes, done, due")
    shop = Shop(sqlite, run_dag)
    for index in range(8):
        day, position = divmod(index, 4)
        shop.add(f"j{index + 1}", MONDAY.replace(hour=8 + 2 * position) + timedelta(day))
    first = shop.night(MONDAY)
    assert (first["frozen_operations"], first["newly_late_jobs"]) == (0, None)
    assert shop.starts().items() >= TUESDAYS_WORK.items()
    shop.finish("j1", "j2", "j3", "j4")
    shop.add("rush", TUESDAY.replace(hour=8))
    return shop


def test_each_night_keeps_the_next_day_and_a_backfill_changes_nothing(shop):
    metrics = shop.night(TUESDAY)
    assert shop.starts() == TUESDAYS_WORK | {"rush": "Wed 06:00"}
    assert (metrics["frozen_operations"], metrics["max_lateness"]) == (4, 8)

    assert shop.night(MONDAY - timedelta(7))["is_current"] is False
    assert shop.starts() == TUESDAYS_WORK | {"rush": "Wed 06:00"}

    shop.finish(*TUESDAYS_WORK)
    shop.add("forgotten", MONDAY)
    assert shop.night(WEDNESDAY)["frozen_operations"] == 1
    assert shop.starts() == {"rush": "Wed 06:00", "forgotten": "Wed 08:00"}


def test_the_log_gives_the_windows_cost_and_what_it_released(shop, capfd):
    shop.database.sql("DELETE FROM jobs WHERE job_id = 'j8'")
    capfd.readouterr()
    shop.night(TUESDAY)
    log = capfd.readouterr().out
    # The rush job ends 6 hours late. If it went first, the other three would be 2 hours late.
    facts = (
        "3 operations",
        "plan 1",
        "1 finished or cancelled",
        "4 working hours",
        "optimal among",
    )
    assert [fact for fact in facts if fact not in log] == []


def test_work_that_fell_behind_is_planned_afresh_after_the_window(shop):
    shop.database.sql("UPDATE jobs SET done = 0 WHERE job_id = 'j4'")
    assert shop.night(TUESDAY)["frozen_operations"] == 4
    assert shop.starts() == TUESDAYS_WORK | {"j4": "Wed 06:00", "rush": "Wed 08:00"}


def test_a_cancelled_job_leaves_its_time_to_other_work(shop):
    shop.database.sql("DELETE FROM jobs WHERE job_id = 'j6'")
    assert shop.night(TUESDAY)["frozen_operations"] == 3
    expected = TUESDAYS_WORK | {"rush": "Tue 08:00"}
    del expected["j6"]
    assert shop.starts() == expected


def test_a_breakdown_releases_only_the_work_that_it_hits(shop):
    stop = {"machine": "A", "start": "2027-01-12 10:00", "end": "2027-01-12 12:00"}
    assert shop.night(TUESDAY, downtime=[stop])["frozen_operations"] == 3
    assert shop.starts() == TUESDAYS_WORK | {"rush": "Wed 06:00", "j7": "Wed 08:00"}


def test_the_times_outlast_a_shorter_slot(shop):
    assert shop.night(TUESDAY, slot_minutes=15)["frozen_operations"] == 4
    assert shop.starts() == TUESDAYS_WORK | {"rush": "Wed 06:00"}


def test_a_later_shift_releases_the_work_before_it(shop):
    assert shop.night(TUESDAY, shifts=["Mon-Fri 08:00-16:00"])["frozen_operations"] == 3
    starts = shop.starts()
    assert {starts.pop("j5"), starts.pop("rush")} == {"Tue 14:00", "Wed 08:00"}
    assert starts.items() < TUESDAYS_WORK.items()


def test_without_the_previous_plan_nothing_is_frozen(shop):
    for table in shop.database.tables() - {"jobs", "j2_shops", "j2_alembic_version"}:
        shop.database.sql(f"DELETE FROM {table}")
    metrics = shop.night(TUESDAY)
    assert (metrics["frozen_operations"], metrics["newly_late_jobs"]) == (0, None)
    assert metrics["max_lateness"] == 2


@pytest.mark.parametrize("keep_plans", [None, 1])
def test_a_retry_plans_alike_even_if_the_first_try_pruned(shop, keep_plans):
    metrics = shop.night(TUESDAY, f"post_execute=fail_once, keep_plans={keep_plans}")
    assert shop.run.tries == {"plan": 2}
    assert shop.starts() == TUESDAYS_WORK | {"rush": "Wed 06:00"}
    assert (metrics["frozen_operations"], metrics["newly_late_jobs"]) == (4, 0)
