"""A real Odoo on loopback, from the folder that install.sh has filled."""

import json
import os
import socket
import subprocess
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.request import Request, urlopen
from uuid import uuid4

from airflow_j2.database.engines import open_engine
from tests.databases import Database, do_without, server_url, wait_for

# By default Odoo listens on every interface, and its scheduled actions call out.
SETTINGS = """[options]
db_host = {url.host}
db_port = {db_port}
db_user = {name}
db_password = {name}
db_name = {name}
data_dir = {folder}
logfile = {folder}/odoo.log
http_interface = 127.0.0.1
http_port = {port}
max_cron_threads = 0
smtp_server = 127.0.0.1
smtp_port = 1
publisher_warranty_url = http://127.0.0.1:1/
"""


@dataclass
class LiveOdoo:
    url: str
    database: Database  # as the server's superuser
    keys: dict  # by login

    def call(self, model, method, **arguments):
        """As a planner, and without the code under test."""
        key = self.keys["planner"]
        headers = {"Authorization": f"Bearer {key}", "Content-Type": "application/json"}
        body = json.dumps(arguments, default=str).encode()
        with urlopen(Request(f"{self.url}/json/2/{model}/{method}", body, headers)) as answer:
            return json.load(answer)

    def find(self, model, *fields, **equal):
        domain = [[name, "=", value] for name, value in equal.items()]
        return self.call(model, "search_read", domain=domain, fields=fields or ["id"], order="id")

    def as_connection(self, user="airflow", *, xml_rpc=False):
        return {
            "conn_type": "http",
            "host": self.url,
            "login": user if xml_rpc else None,
            "password": self.keys[user],
            "extra": {"database": self.database.engine.url.database},
        }


@contextmanager
def running_odoo(folder):
    if not os.environ.get("AIRFLOW_J2_TEST_ODOO"):
        do_without("AIRFLOW_J2_TEST_ODOO is not set; run make test-odoo")
    home = Path(os.environ["AIRFLOW_J2_TEST_ODOO"]).absolute()
    engine = open_engine(server_url("postgres")).execution_options(isolation_level="AUTOCOMMIT")
    name, port, url = f"j2_test_{uuid4().hex[:12]}", _free_port(), engine.url
    settings = folder / "odoo.conf"
    settings.write_text(
        SETTINGS.format(url=url, db_port=url.port or 5432, name=name, folder=folder, port=port)
    )
    program = [home / "venv/bin/python", home / "package/usr/bin/odoo"]
    packages = home / "package/usr/lib/python3/dist-packages"
    options = {"env": os.environ | {"PYTHONPATH": str(packages)}, "cwd": folder}
    # Odoo refuses to run as a superuser.
    Database(engine).sql(f"CREATE ROLE {name} LOGIN CREATEDB PASSWORD '{name}'")
    try:
        initialise = ["-c", settings, "-i", "mrp", "--stop-after-init", "--no-http"]
        subprocess.run([*program, *initialise], check=True, **options)
        seed = Path(__file__).with_name("seed.py").read_bytes()
        shell = [*program, "shell", "-c", settings, "--no-http"]
        keys = json.loads(subprocess.check_output(shell, input=seed, **options).splitlines()[-1])
        with subprocess.Popen([*program, "-c", settings], **options) as process:
            try:
                wait_for(lambda: _listens(port))
                database = Database(open_engine(url.set(database=name)))
                yield LiveOdoo(f"http://127.0.0.1:{port}", database, keys)
            finally:
                process.kill()
    finally:
        Database(engine).sql(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")
        Database(engine).sql(f"DROP ROLE {name}")


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
