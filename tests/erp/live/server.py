"""A real Odoo on loopback, from the folder that install.sh has filled."""

import json
import os
import shutil
import socket
import subprocess
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen
from uuid import uuid4

from airflow_j2.database.engines import open_engine
from tests.databases import Database, do_without, server_url, wait_for

MODULE = "sale_mrp"  # with Manufacturing, Inventory and Sales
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
TABLES = """
SELECT tablename FROM pg_tables WHERE schemaname = 'public' AND tablename ~ (
    '^(mrp_(production|work)|resource_calendar_leaves|sale_order|stock_(move|quant|ref|picking$))'
)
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
        try:
            with urlopen(Request(f"{self.url}/json/2/{model}/{method}", body, headers)) as answer:
                return json.load(answer)
        except HTTPError as error:
            raise AssertionError(json.load(error)["debug"]) from None

    def find(self, model, *fields, **equal):
        domain = [[name, "=", value] for name, value in equal.items()]
        return self.call(model, "search_read", domain=domain, fields=fields or ["id"], order="id")

    def as_connection(self, user="airflow", *, xml_rpc=False):
        return {
            "conn_type": "odoo",
            "host": self.url,
            "schema": self.database.engine.url.database,
            "login": user if xml_rpc else None,
            "password": self.keys[user],
        }

    @contextmanager
    def undoing(self):
        """Puts the plant's tables back afterwards. Odoo caches no record between requests."""
        copy = f"copy_{uuid4().hex[:12]}"
        tables = [name for (name,) in self.database.sql(TABLES)]
        copying = "".join(f"CREATE UNLOGGED TABLE {copy}.{t} AS TABLE {t};" for t in tables)
        self.database.sql(f"CREATE SCHEMA {copy}; {copying}")
        try:
            yield
        finally:
            back = "".join(f"DELETE FROM {t}; INSERT INTO {t} TABLE {copy}.{t};" for t in tables)
            without_foreign_keys = "SET LOCAL session_replication_role = replica"
            self.database.sql(f"{without_foreign_keys}; {back} DROP SCHEMA {copy} CASCADE")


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
        own = url.set(drivername="postgresql", username=name, password=name, database=name)
        own = own.render_as_string(hide_password=False)
        if (dump := home / f"{MODULE}.dump").exists():
            Database(engine).sql(f"CREATE DATABASE {name} OWNER {name}")
            subprocess.run(["pg_restore", "--no-owner", "-1", "-d", own, dump], check=True)
        else:  # this takes a minute, so its result is kept for the next run
            initialise = ["-c", settings, "-i", MODULE, "--stop-after-init", "--no-http"]
            subprocess.run([*program, *initialise], check=True, **options)
            subprocess.run(["pg_dump", "-Fc", "-f", folder / dump.name, own], check=True)
            shutil.move(folder / dump.name, dump)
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
