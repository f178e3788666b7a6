"""Runs a release's Odoo DAG on the sample's tables, with the stand-in behind Odoo's JSON-2 API."""

import json
import re
import shutil
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from threading import Thread

from tests.released.running import load
from tests.transfers.stand_in import StandIn

TOP = Path(__file__).parents[2]
WORK_ORDERS = {1: (1, 2), 2: (3, 4), 3: (5,)}  # by order, as in odoo.sql


def run_odoo_dag(user, source=TOP):
    """`source` has the queries. Its sample has each table and column that they read in Odoo."""
    shutil.copytree(source / "dags" / "erp", user.folder / "erp")
    sample = (source / "docs" / "samples" / "odoo.sql").read_text("utf-8")
    for statement in re.findall(r"^CREATE TABLE .*?^\);", sample, re.M | re.S):
        user.database.sql(statement)
    load(user.database, user.folder / "odoo.sql")
    odoo = StandIn(19)
    for order, work_orders in WORK_ORDERS.items():
        odoo.add_order(order, *work_orders)
    user.run("airflow", "db", "migrate")
    with serving(odoo) as address:
        connection = {"conn_type": "http", "host": address, "password": "key"}
        user.environment["AIRFLOW_CONN_ODOO_API"] = json.dumps(connection)
        user.run("airflow", "dags", "test", "released_odoo", "2027-01-11")
    times = {str(key): list(odoo.times(key)) for keys in WORK_ORDERS.values() for key in keys}
    seen = json.loads((user.folder / "saved.json").read_text())
    return seen | {"times": times, "tables": user.plan_rows([1])}


@contextmanager
def serving(odoo):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.answer({"version": f"{odoo.version}.0"})

        def do_POST(self):
            model, method = self.path.split("/")[-2:]
            arguments = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            self.answer(odoo.call(model, method, **arguments))

        def log_message(self, *_):
            pass

        def answer(self, value):
            self.send_response(200)
            self.end_headers()
            self.wfile.write(json.dumps(value).encode())

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
