"""Renews docs/plan.png from the demo's plant: `python -m docs.screenshot`."""

from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from airflow_j2.cli.demo.sample_plant import update_plant
from tests.browser import chromium
from tests.databases import command

ROOT = Path(__file__).parents[1]
SHOP = ROOT / "dags" / "plant.toml"
COLUMNS = (  # as in dags/j2_plant.py
    "priority=rush label=product after=part_orders step_ready=material_at family=colour "
    "customer=customer quantity=quantity url=url"
)
STARTS = [f"2027-01-{day}T10:00+01:00" for day in (11, 12, 13)]  # in a shift, so work is running
WIDTH = 1240


def write_page(folder: Path) -> Path:
    database, page = folder / "shop.db", folder / "plan.html"
    db = ("--db", f"sqlite:///{database}")
    jobs = ("--table", "plant_steps", *(f"--column={pair}" for pair in COLUMNS.split()))
    for start in STARTS:
        update_plant(database, SHOP, datetime.fromisoformat(start))
        command("plan", *db, *jobs, "--shop", SHOP, "--start", start, check=True)
    command("report", *db, "--output", page, check=True)
    return page


if __name__ == "__main__":
    with TemporaryDirectory() as name, chromium() as browser:
        tab = browser.new_page(viewport={"width": WIDTH, "height": 800})
        tab.clock.set_fixed_time(STARTS[0])  # before the plan, so that no line marks "now"
        tab.goto(write_page(Path(name)).as_uri())
        chart = tab.locator("#schedule").bounding_box()
        clip = {"x": 0, "y": 0, "width": WIDTH, "height": chart["y"] + chart["height"] + 10}
        tab.screenshot(path=ROOT / "docs" / "plan.png", clip=clip, full_page=True)
