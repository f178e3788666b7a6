"""Renews docs/plan.png from the demo's machine shop: `python -m docs.screenshot`."""

from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from airflow_j2.cli.demo.sample_data import update_machine_shop
from tests.browser import chromium
from tests.databases import command

ROOT = Path(__file__).parents[1]
SHOP = ROOT / "dags" / "machine-shop.toml"
STARTS = [f"2027-01-{day}T10:00+01:00" for day in (11, 12, 13)]  # in a shift, so work is running
WIDTH = 1240


def write_page(folder: Path) -> Path:
    database, page = folder / "shop.db", folder / "plan.html"
    db = ("--db", f"sqlite:///{database}")
    jobs = ("--table", "job_steps", "--column", "priority=rush", "--column", "label=product")
    for start in STARTS:
        update_machine_shop(database, SHOP, datetime.fromisoformat(start))
        command("plan", *db, *jobs, "--shop", SHOP, "--start", start, check=True)
    command("report", *db, "--output", page, check=True)
    return page


if __name__ == "__main__":
    with TemporaryDirectory() as name, chromium() as browser:
        tab = browser.new_page(viewport={"width": WIDTH, "height": 800})
        tab.clock.set_fixed_time(STARTS[0])  # before the plan, so that no line marks "now"
        tab.goto(write_page(Path(name)).as_uri())
        load = tab.locator("#load").bounding_box()
        clip = {"x": 0, "y": 0, "width": WIDTH, "height": load["y"] + load["height"] + 10}
        tab.screenshot(path=ROOT / "docs" / "plan.png", clip=clip, full_page=True)
