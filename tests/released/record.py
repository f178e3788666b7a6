"""Fills a release's `recorded` folder by running that release. README.md says how."""

import json
import re
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.databases import new_database
from tests.released.odoo import run_odoo_dag
from tests.released.running import Release, User, contents

OTHER_TABLES = (
    *("j2_plans", "j2_shops", "j2_rejected_rows"),
    *("j2_current_plans", "j2_current_assignments"),
)


@contextmanager
def user_of(release, package, kind):
    with TemporaryDirectory() as folder, new_database(kind, Path(folder)) as database:
        user = User(release, Path(folder), database, package)
        probe = "import airflow_j2 as j2; print(j2.__version__); print(j2.__file__)"
        version, path = user.run("python", "-c", probe).stdout.splitlines()
        assert version == release.version, version
        assert Path(path).is_relative_to(package), path
        yield user


def store_plans(user):
    user.fill_erp()
    for step in user.release.settings["history"]:
        if "sql" in step:
            user.database.sql(step["sql"])
        else:
            user.command(step["command"])


def dump(database):
    """The database's own dump, less what only its client understands or names this server."""
    url = database.engine.url
    if database.kind == "sqlite":
        with closing(sqlite3.connect(url.database)) as connection:
            return "\n".join(connection.iterdump()) + "\n"
    if database.kind == "postgresql":
        address = url.set(drivername="postgresql").render_as_string(hide_password=False)
        command = ["pg_dump", "--no-owner", "--no-privileges", "--rows-per-insert=500", address]
    else:
        command = ["mariadb-dump", "--compact", "--skip-quote-names", "-h", url.host]
        command += ["-u", url.username, url.database]
    text = subprocess.check_output(command, text=True)
    text = re.sub(r"^(?:--|\\|/\*M!999999).*\n|DEFINER=\S+ ", "", text, flags=re.MULTILINE)
    return re.sub(r"\n+", "\n", text).lstrip()


def save(release, name, value):
    text = json.dumps(value, indent=1, ensure_ascii=False)
    row = r"\[\n\s*((?:[^\s\[{].*\n\s*)*?)\]"  # a list of plain values goes on one line
    text = re.sub(row, lambda match: "[" + re.sub(r"\n\s*", " ", match[1]).strip() + "]", text)
    (release.recordings / f"{name}.json").write_text(text + "\n", "utf-8")


def main(release, package):
    for name, run in (
        ("script", User.run_script),
        ("commands", User.run_commands),
        ("dag", User.run_dag),
    ):
        with user_of(release, package, "sqlite") as user:
            save(release, name, run(user))
    if release.has_odoo_dag:
        with user_of(release, package, "postgres") as user:
            save(release, "odoo", run_odoo_dag(user, package))
    for kind in ("sqlite", "postgres", "mysql"):
        with user_of(release, package, kind) as user:
            store_plans(user)
            name = user.database.kind
            (release.recordings / f"{name}.sql").write_text(dump(user.database), "utf-8")
            lists = {plan: user.dispatch_list(f"--plan {plan}") for plan in (2, 3, 4)}
            tables = contents(user.database, [*release.settings["tables"], *OTHER_TABLES])
            save(release, name, {"tables": tables, "csv": lists, "next_run": user.run_next_plan()})


if __name__ == "__main__":
    main(Release(sys.argv[1]), Path(sys.argv[2]).resolve())
