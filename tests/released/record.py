"""Fills `recorded` by running a release. README.md says how."""

import json
import re
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.databases import new_database
from tests.released.running import PLAN_TABLES, RECORDED, User, contents

TABLES = (
    *PLAN_TABLES,
    *("j2_plans", "j2_shops", "j2_rejected_rows", "j2_current_plans", "j2_current_assignments"),
)
NIGHT = (
    "plan --table orders --column due=ship_at --shop line-1.toml --downtime-sql stops.sql "
    "--on-bad-rows skip --start"
)


@contextmanager
def user_of(release, kind):
    with TemporaryDirectory() as folder, new_database(kind, Path(folder)) as database:
        user = User(Path(folder), database, release)
        found = user.run("python", "-c", "import airflow_j2; print(airflow_j2.__file__)").stdout
        assert Path(found).is_relative_to(release), found
        yield user


def store_plans(user):
    """Plans 2 and 3 are two nights of a shop with a clock, and 4 is in bare slots. 1 is gone."""
    user.fill_erp()
    user.database.sql("UPDATE orders SET done = 0")
    user.command(f"{NIGHT} 2027-03-25T12:00 --run-key thursday")
    user.command(f"{NIGHT} 2027-03-25T12:00 --run-key thursday")
    user.database.sql("UPDATE orders SET done = 1 WHERE operations > 3")
    user.command(f"{NIGHT} 2027-03-26T12:00 --run-key friday")
    user.command("plan --sql routes.sql --run-key routes")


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


def save(name, value):
    text = json.dumps(value, indent=1, ensure_ascii=False)
    row = r"\[\n\s*((?:[^\s\[{].*\n\s*)*?)\]"  # a list of plain values goes on one line
    text = re.sub(row, lambda match: "[" + re.sub(r"\n\s*", " ", match[1]).strip() + "]", text)
    (RECORDED / f"{name}.json").write_text(text + "\n", "utf-8")


def main(release):
    for name, run in (
        ("script", User.run_script),
        ("commands", User.run_commands),
        ("dag", User.run_dag),
    ):
        with user_of(release, "sqlite") as user:
            save(name, run(user))
    for kind in ("sqlite", "postgres", "mysql"):
        with user_of(release, kind) as user:
            store_plans(user)
            name = user.database.kind
            (RECORDED / f"{name}.sql").write_text(dump(user.database), "utf-8")
            lists = {plan: user.dispatch_list(f"--plan {plan}") for plan in (2, 3, 4)}
            save(name, {"tables": contents(user.database, TABLES), "csv": lists})


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
