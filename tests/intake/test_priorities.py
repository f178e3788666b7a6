import pytest

from airflow_j2 import InputError
from tests.databases import COLUMNS
from tests.intake.reading import per_job, read, steps_of


def test_columns_that_job_rows_do_not_read_change_nothing(sqlite, caplog):
    extra = "Priority, label, step, machine, minutes, running, operation_id"
    sqlite.fill(
        [("x", 2, "B", 5, "high", b"\xff", None, "Press", -1, 7, 0.5)], f"{COLUMNS}, {extra}"
    )
    workload = read(sqlite, "SELECT *, machine AS Machine_, 1 AS priority_ FROM jobs")
    assert steps_of(workload) == {"x": [(1, "B", 1), (2, "A", 1)]}
    assert (per_job(workload, "priority"), workload.labels) == ({"x": 0}, None)
    durations, priority = caplog.messages
    assert "'minutes' is not read" in durations
    assert "step rows" in durations
    assert "'Priority' is not read" in priority
    assert "--column priority=Priority" in priority


@pytest.mark.parametrize(
    "name", ["duration", "Duration_Expected", "time_in_mins", "run_hours", "RunTime"]
)
def test_a_duration_in_job_rows_points_to_step_rows(sqlite, caplog, name):
    sqlite.fill([("x", 2, "B", 5, 90)], f"{COLUMNS}, {name}")
    assert read(sqlite).jobs.steps.busy_slots == 2
    assert f"{name!r} is not read" in caplog.text


@pytest.mark.parametrize(
    ("kind", "cell", "expected"),
    [("BOOLEAN", True, 1), ("VARCHAR(9)", "1", 1), ("DECIMAL(5, 1)", -2.5, -2.5), ("TEXT", "Y", 1)],
)
def test_a_priority_is_a_number_or_a_flag_and_null_is_zero(database, caplog, kind, cell, expected):
    database.fill([("y", 1, "A", 5, cell), ("x", 1, "A", 5, None)], f"{COLUMNS}, priority {kind}")
    workload = read(database, columns={"priority": "priority"})
    assert (per_job(workload, "priority"), caplog.messages) == ({"x": 0, "y": expected}, [])


@pytest.mark.parametrize("cell", ["high", "1,5", float("inf"), 2**60])
def test_an_unclear_priority_is_a_bad_row(sqlite, cell):
    sqlite.fill([("x", 1, "A", 5, cell)], f"{COLUMNS}, rush")
    with pytest.raises(InputError, match="job 'x': priority is"):
        read(sqlite, columns={"priority": "rush"})


def test_labels_follow_their_jobs_as_text(sqlite):
    labels = {"e": " Müller\0 & Co ", "d": 42, "c": None, "b": " ", "a": "x" * 300}
    sqlite.fill([(job, 1, "A", 5, label) for job, label in labels.items()], f"{COLUMNS}, customer")
    found = read(sqlite, columns={"label": "customer"}).labels
    assert found == [f"{'x' * 252}...", None, None, "42", "Müller & Co"]
