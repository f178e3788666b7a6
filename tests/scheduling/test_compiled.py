"""The extra `fast`: the same plans, and no trouble where it is missing or cannot cache."""

import os
import subprocess
import sys
import threading
from dataclasses import fields, replace

import pytest

from airflow_j2.common.control import Cancelled, Control
from airflow_j2.scheduling.arguments import parse_shop
from airflow_j2.scheduling.model import compiled
from airflow_j2.scheduling.parameters import Effort, Parameters, SolverContext
from airflow_j2.scheduling.solver import solve_table
from airflow_j2.scheduling.tabulating import job_table
from airflow_j2.scheduling.task import Options
from tests.scheduling.oracle import cases, plants

SMALL = Parameters().scaled(0.1)
EQUAL = replace(
    SMALL,
    **{
        each.name: Effort(effort.interpreted, effort.interpreted)
        for each in fields(SMALL)
        if isinstance(effort := getattr(SMALL, each.name), Effort)
    },
)
needs_numba = pytest.mark.skipif("not compiled.is_available()", reason="needs the extra fast")


def plan(case, context, **options):
    shop = parse_shop(**case.get("shop", {}), downtime=case.get("downtime"))
    return solve_table(
        job_table(case["jobs"], shop), shop, Options(time_limit=0, **options), context
    )


def run(program, **environment):
    environment = {**os.environ, "AIRFLOW_J2_NO_NUMBA": "", **environment}
    command = [
        sys.executable,
        "-c",
        f"import logging; logging.basicConfig(level='INFO')\n{program}",
    ]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done


@needs_numba
@pytest.mark.slow
def test_at_equal_effort_both_ways_give_the_same_plan(monkeypatch):
    stops = {"downtime": {"Paint": [(9, 30)], "Lathe 2": [(0, 20), (50, 60)]}}
    for case in (plants()[2] | stops, plants()[12], cases("shops")[30], cases("steps")[-1]):
        schedules = []
        for threshold in (0, 10**18):
            monkeypatch.setattr(compiled, "_WORTH_LOADING", threshold)
            assert compiled.Backend(1, SolverContext()).compiled == (not threshold)
            schedules.append(plan(case, SolverContext(params=EQUAL), tolerance=8))
        one, other = (
            [s.step_end.tolist(), s.step_machine.tolist(), s.lower_bound] for s in schedules
        )
        assert one == other


def test_the_exact_path_and_a_short_list_do_not_import_numba():
    run(
        "import sys; from airflow_j2 import Job, solve\n"
        "solve([Job(n, 10, 'A', due=n) for n in range(50_000)])\n"
        "solve([Job(n, steps=[('A', 2 + n), ('B', 3)], due=5) for n in range(6)], time_limit=0)\n"
        "assert 'numba' not in sys.modules"
    )


@pytest.mark.parametrize("fault", ["None", "type('Broken', (), {})"])
def test_without_a_working_numba_the_log_names_the_extra_once(fault):
    done = run(
        f"import sys; sys.modules['numba'] = {fault}\n"
        "from airflow_j2 import Job, solve\n"
        "jobs = [Job(n, steps=[('A', 2 + n % 3), ('B', 3)], due=9 * n) for n in range(13)]\n"
        "print(solve(jobs, time_limit=0).status)"
    )
    assert (done.stdout, done.stderr.count("'fast'")) == ("optimal\n", 1)


@needs_numba
@pytest.mark.slow
def test_it_compiles_where_no_cache_folder_is_writable():
    # Root can write anywhere, so the folders are made to look read-only.
    done = run(
        "import tempfile\n"
        "def refuse(*args, **kwargs): raise PermissionError('read-only')\n"
        "tempfile.TemporaryFile = refuse\n"
        "from airflow_j2 import Job, solve\n"
        "from airflow_j2.scheduling.model import compiled; compiled._WORTH_LOADING = 0\n"
        "print(solve([Job('x', steps=[('A', 2)], due=1)], fewest_late=False).max_lateness)"
    )
    assert (done.stdout, done.stderr.count("NUMBA_CACHE_DIR")) == ("1\n", 1)


def test_a_search_without_end_stops_when_it_is_cancelled():
    endless = Effort(10**12, 10**12)
    params = Parameters(tabu_effort=endless, tabu_patience=10**9)
    control, ended = Control(), threading.Event()

    def work():
        try:
            plan(cases("shops")[30], SolverContext(control, params))
        finally:
            ended.set()

    threading.Timer(1, control.cancel).start()
    with pytest.raises(Cancelled):
        control.run(work)
    assert ended.is_set()  # and not merely left behind after the grace period
