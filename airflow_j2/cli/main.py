"""The commands, and their exit status: 0 done, 2 bad input or usage, 1 anything else."""

import atexit
import gc
import os
import sys
from typing import Annotated

from typer import Exit, Option, Typer

from airflow_j2 import __version__
from airflow_j2.cli import flags, plan, quote, report, terminal
from airflow_j2.cli.demo import demo
from airflow_j2.errors import InputError

_TYPERS_CTRL_C = 130  # an exit status

# Typer's own tracebacks can show local variables, a URL's password among them.
app = Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (demo, plan.plan, report.report, quote.quote):
    app.command()(command)
db_app = Typer(no_args_is_help=True, help="Manage the j2 tables.")
app.add_typer(db_app, name="db")


@db_app.command()
def upgrade(
    db: flags.Db,
    schema: flags.Schema = None,
    sql: Annotated[bool, Option("--sql", help="Print the missing DDL; change nothing.")] = False,
) -> None:
    """Create the j2 tables, or bring them up to date."""
    from airflow_j2.database.engines import open_engine, parse_url
    from airflow_j2.store import migrate
    from airflow_j2.store.tables import REVISION, Tables

    if sql:
        print(migrate.upgrade_script(parse_url(db), schema), end="")
        return
    engine = open_engine(db, create=True)
    changed = terminal.run(lambda control: migrate.upgrade(engine, Tables(schema), control))
    print(f"The j2 tables are {'now' if changed else 'already'} at version {REVISION}.")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"airflow-j2 {__version__}")
        raise Exit


@app.callback()
def _top(
    version: Annotated[
        bool, Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Plan a two-machine shop for the least maximum lateness."""


def main() -> None:
    # In one short command the collector would only walk through every row, again and again.
    gc.disable()
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy starts threads that we never use
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # spares a scan of all packages
    terminal.allow_any_text()
    terminal.show_warnings()
    try:
        terminal.reject_misplaced_url(sys.argv[1:])
        app()
    except SystemExit as stop:
        sys.exit(1 if stop.code == _TYPERS_CTRL_C else stop.code)
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except BaseException as error:
        print(terminal.one_line(error), file=sys.stderr)
        sys.exit(1)
