"""The frozen window over several nights of the real operator.

Eight jobs of two hours fill machine A on Monday and Tuesday, each due just as it ends, so only one
plan has none late. On Tuesday night a rush job arrives that would push all of Tuesday's work back.
"""

from datetime import UTC, datetime, timedelta

import pytest

pytestmark = pytest.mark.slow

SHOP = {"slot_minutes": 60, "shifts": ["Mon-Fri 06:00-14:00"], "freeze_minutes": 480}
MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY = (
    datetime(2027, 1, day, 2, tzinfo=UTC) for day in range(11, 16)
)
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
        self.database.sql("INSERT INTO jobs VALUES (:job, 10, 'A', 120, 0, :due, 0)", row)

    def finish(self, *jobs):
        for job in jobs:
            self.database.sql(
                "UPDATE jobs SET done = 1, running = 0 WHERE job_id = :job", {"job": job}
            )

    def report(self, job, minutes_left):
        change = "UPDATE jobs SET done = 0, running = 1, minutes = :left WHERE job_id = :job"
        self.database.sql(change, {"job": job, "left": minutes_left})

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
            "JOIN j2_operations o ON o.plan_id = p.plan_id ORDER BY o.start_slot"
        )
        return {job: f"{datetime.fromisoformat(start):%a %H:%M}" for job, start in rows}

    def order(self):
        """Each job with the hour of its start."""
        return ", ".join(f"{job} {start[:-3]}" for job, start in self.starts().items())


@pytest.fixture
def shop(sqlite, connect, run_dag):
    """As it stands on Tuesday night, if Monday went to plan."""
    connect(sqlite.as_connection())
    sqlite.fill([], "job_id, step, machine, minutes, done, due, running")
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


def test_a_week_in_which_no_day_goes_to_plan(shop):
    # Monday's last job overruns by an hour.
    shop.report("j4", minutes_left=60)
    assert shop.night(TUESDAY)["frozen_operations"] == 4
    assert shop.order() == "j4 Tue 06, j5 Tue 07, j6 Tue 09, j7 Tue 11, j8 Tue 13, rush Wed 07"

    # Tuesday's last job is not reached, and a long-overdue one turns up.
    shop.finish("j4", "j5", "j6", "j7")
    shop.add("old", MONDAY - timedelta(7))
    for index in range(1, 6):
        shop.add(f"k{index}", THURSDAY + timedelta(days=index - 1, hours=12))
    assert shop.night(WEDNESDAY)["frozen_operations"] == 2
    assert shop.order().startswith("j8 Wed 06, rush Wed 08, old Wed 10, k1 Wed 12, k2 Thu 06")
    rest = [job for job in shop.starts() if job in ("k3", "k4", "k5")]

    # Wednesday goes so well that Thursday's first job is done too.
    shop.finish("j8", "rush", "old", "k1", "k2")
    shop.add("new", THURSDAY)
    assert shop.night(THURSDAY)["frozen_operations"] == 3
    assert shop.order() == "{} Thu 06, {} Thu 08, {} Thu 10, new Thu 12".format(*rest)

    # The machine breaks down after one job, until Friday at 11:00.
    shop.finish(rest[0])
    stop = {"machine": "A", "start": "2027-01-14 08:00", "end": "2027-01-15 11:00"}
    assert shop.night(FRIDAY, downtime=[stop])["frozen_operations"] == 2
    assert shop.order() == "{} Fri 11, {} Fri 13, new Mon 07".format(*rest[1:])


def test_a_cancelled_job_lets_the_others_move_up(shop):
    shop.database.sql("DELETE FROM jobs WHERE job_id = 'j6'")
    assert shop.night(TUESDAY)["frozen_operations"] == 3
    assert shop.order() == "j5 Tue 06, j7 Tue 08, j8 Tue 10, rush Tue 12"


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
