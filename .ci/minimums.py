"""Prints each direct dependency, extras included, pinned to the lowest version declared for it.

With --installed, it checks that exactly those versions are installed.
"""

import sys
import tomllib
from importlib.metadata import version
from pathlib import Path

from packaging.requirements import Requirement
from packaging.version import Version

PYPROJECT = Path(__file__).parents[1] / "pyproject.toml"


def minimums() -> dict[str, Version]:
    project = tomllib.loads(PYPROJECT.read_text())["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    requirements = [Requirement(line) for group in groups for line in group]
    return {requirement.name: _lowest(requirement) for requirement in requirements}


def _lowest(requirement: Requirement) -> Version:
    for bound in requirement.specifier:
        if bound.operator == ">=":
            return Version(bound.version)
    sys.exit(f"pyproject.toml declares no minimum for {requirement.name}.")


def check_installed() -> None:
    for name, lowest in minimums().items():
        if Version(version(name)) != lowest:
            sys.exit(f"{name} is at {version(name)}, but its minimum is {lowest}. Run `make pins`.")


if __name__ == "__main__":
    if "--installed" in sys.argv:
        check_installed()
    else:
        print("\n".join(f"{name}=={lowest}" for name, lowest in minimums().items()))
