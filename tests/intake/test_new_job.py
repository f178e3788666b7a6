import pytest

from airflow_j2 import InputError
from airflow_j2.pipeline.intake.new_job import read_new_job
from airflow_j2.scheduling.job_table import ELSEWHERE, A, B
from airflow_j2.shop.calendar import Calendar
from tests.databases import BERLIN
from tests.intake.reading import request

SHOP = {**BERLIN, "machines": ["Lathe", "Mill"]}


def new_job(cells, shop=SHOP):
    asked = request(shop=shop, max_operations=100)
    job, _ = read_new_job(cells, asked, Calendar(asked.shop, asked.start) if shop else None)
    return job


def test_a_new_job_is_read_like_a_job_row():
    job = new_job({"operations": 3, "first_machine": "mill", "ready": "2027-03-29", "steps": None})
    assert (job.steps.machine.tolist(), job.ready.tolist()) == ([B, A, B], [2])


def test_a_new_job_is_read_like_step_rows():
    steps = [
        {"machine": "Lathe", "minutes": "90"},
        {"machine": "elsewhere", "minutes": "480"},
        {"machine": "Mill", "slots": "3"},
    ]
    job = new_job({"steps": steps, "ready": "2027-03-29 07:00", "operations": None})
    assert job.steps.machine.tolist() == [A, ELSEWHERE, B]
    assert (job.steps.length.tolist(), job.ready.tolist()) == ([2, 8, 3], [3])


@pytest.mark.parametrize(
    ("cells", "shop", "message"),
    [
        ({"operations": 0, "first_machine": "A"}, {}, "cannot be planned: operations is 0"),
        ({"steps": [{"machine": "Press", "slots": 1}]}, {}, "step 1: machine is 'Press'"),
        ({"steps": [{"machine": "A", "minutes": 5}]}, {}, "need a clock"),
        ({"steps": [{"machine": "A", "minutes": 10**12}]}, SHOP, "max_operations=100"),
        ({"steps": [{"machine": "A", "slots": 60}] * 2}, {}, "120 slots of work"),
        ({"steps": [{"machine": "A", "slots": 1}], "route": "AB"}, {}, "not both"),
    ],
)
def test_a_bad_new_job_is_named(cells, shop, message):
    with pytest.raises(InputError, match=message):
        new_job(cells, shop)


def test_a_step_takes_the_jobs_family_unless_it_has_its_own():
    asked = request(shop=SHOP, columns={"family": "colour"})
    steps = [{"machine": "A", "slots": 1}, {"machine": "B", "slots": 1, "family": "red"}]
    job, _ = read_new_job(
        {"steps": steps, "family": "tan"}, asked, Calendar(asked.shop, asked.start)
    )
    assert job.steps.family.tolist() == ["tan", "red"]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"steps": [{"machine": "A", "slots": 1}]}, "--column family="),
        ({"route": "AB"}, "by its steps"),
    ],
)
def test_a_family_that_could_have_no_effect_is_refused(cells, message):
    with pytest.raises(InputError, match=message):
        new_job(cells | {"family": "red"})
