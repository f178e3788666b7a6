"""Reads rows without planning them, and shows what was read."""

from airflow_j2 import Shop
from airflow_j2.common.control import Control
from airflow_j2.pipeline.intake.request import Query, Request
from airflow_j2.pipeline.intake.workload import read_workload
from tests.databases import FRIDAY_NOON


def request(sql=None, shop=None, **options):
    query = Query(sql=sql) if sql else Query("jobs")
    return Request(jobs=query, shop=Shop(**shop or {}), start=FRIDAY_NOON, **options)


def read(database, sql=None, shop=None, **options):
    return read_workload(database.engine, request(sql, shop, **options), Control())


def steps_of(workload):
    """Each job's open steps, as (number, place, slots)."""
    steps, found = workload.jobs.steps, {}
    for job, number, machine, length in zip(
        steps.job, steps.number, steps.machine, steps.length, strict=True
    ):
        found.setdefault(workload.jobs.ids[job], []).append(
            (number, ("A", "B", "elsewhere")[max(machine, -1)], length)
        )
    return found


def per_job(workload, name):
    return dict(zip(workload.jobs.ids, getattr(workload.jobs, name).tolist(), strict=True))
