"""The command `demo`: three sample shops, planned by the example DAGs in a private Airflow."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def demo(
    folder: Annotated[Path, Argument(help="Where the demo keeps its files.")] = Path("j2-demo"),
    ui: Annotated[bool, Option("--ui", help="Then start Airflow's UI on loopback.")] = False,
    port: Annotated[int, Option(min=1, max=65535, help="The port for --ui.")] = 8080,
) -> None:
    """Plan three sample shops with the example DAGs, in a private Airflow."""
    from airflow_j2.cli.demo.tour import give_tour  # the other commands need none of its imports

    give_tour(folder, port if ui else None)
