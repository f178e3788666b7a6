import runpy
from pathlib import Path

import pytest
from packaging.version import Version

TOP = Path(__file__).parents[1]
MINIMUMS = runpy.run_path(str(TOP / ".ci" / "minimums.py"))["minimums"]()
# From Airflow 3.2.1's constraints file, under which a managed Airflow installs its packages.
AIRFLOWS_PINS = {
    "alembic": "1.18.4",
    "numpy": "2.4.4",
    "pydantic": "2.13.1",
    "pymysql": "1.1.2",
    "rich": "13.9.4",
    "typer": "0.24.1",
}


def test_the_lowest_pins_are_the_declared_minimums():
    lines = (TOP / ".ci" / "constraints-lowest.txt").read_text().splitlines()
    pins = [line.split()[0].split("==") for line in lines]
    assert {(name, Version(pin)) for name, pin in pins if name in MINIMUMS} == set(MINIMUMS.items())


@pytest.mark.parametrize("name", AIRFLOWS_PINS)
def test_the_minimums_admit_airflows_own_pins(name):
    assert MINIMUMS[name] <= Version(AIRFLOWS_PINS[name])
