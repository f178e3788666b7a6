"""Opens every address that release 0.2.0 documents, after the DAG has run."""

import csv
import json
from pathlib import Path
from urllib.parse import quote

from airflow.api_fastapi.app import create_app
from fastapi.testclient import TestClient

RUN = quote(Path("run_id.txt").read_text(), safe="")
TASK = "/tasks/plan/-1/runs/{run}"
PAGES = [
    "/latest",
    "/latest?shop=machine-shop",
    "/latest?job=MO-6&from_slot=2",
    "/runs/{run}",
    TASK,
    f"{TASK}?job=Rush",
]
LISTS = {
    "/latest?format=csv": ",",
    "/latest?shop=machine-shop&format=csv&separator=tab": "\t",
    f"{TASK}?format=csv&separator=;": ";",
}

with TestClient(create_app("core")) as client:

    def get(address):
        return client.get("/j2/dags/released" + address.format(run=RUN))

    def page(address):
        # A plugin that did not load answers 200 too, so look for the plan's shop.
        response = get(address)
        return [response.status_code, "machine-shop" in response.text]

    def rows(address, separator):
        lines = get(address).content.decode("utf-8-sig").splitlines()
        return list(csv.reader(lines, delimiter=separator))

    found = {
        "pages": {address: page(address) for address in PAGES},
        "lists": {address: rows(address, separator) for address, separator in LISTS.items()},
    }
Path("routes.json").write_text(json.dumps(found))
