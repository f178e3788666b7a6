"""The demo's files, and the private Airflow that lives among them."""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from airflow_j2.errors import InputError

_EXAMPLES = (
    *("j2_nightly.py", "open_jobs.sql", "line-1.toml"),
    *("j2_machine_shop.py", "machine-shop.toml"),
)


@dataclass(frozen=True)
class SampleShop:
    nights: int
    dag_file: Path
    shop_file: Path
    database: Path
    page: Path
    outcome: Path  # of its last night's run, as JSON

    @property
    def connection(self) -> str:
        return json.dumps({"conn_type": "sqlite", "host": str(self.database)})


class DemoFolder:
    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self.dags = self.path / "dags"
        self.home = self.path / "airflow"
        self.log = self.home / "demo.log"
        self.line = SampleShop(
            nights=5,
            dag_file=self.dags / "j2_nightly.py",
            shop_file=self.dags / "line-1.toml",
            database=self.path / "shop.db",
            page=self.path / "plan.html",
            outcome=self.home / "line-1.json",
        )
        self.machine_shop = SampleShop(
            nights=3,
            dag_file=self.dags / "j2_machine_shop.py",
            shop_file=self.dags / "machine-shop.toml",
            database=self.path / "machine-shop.db",
            page=self.path / "machine-shop.html",
            outcome=self.home / "machine-shop.json",
        )

    def reset(self) -> None:
        """Removes only what an earlier demo made."""
        marker = self.path / ".airflow-j2-demo"
        taken = self.path.is_file() or (self.path.is_dir() and any(self.path.iterdir()))
        if taken and not marker.exists():
            raise InputError(f"{self.path} is in use. Give the demo a new or empty folder.")
        self.path.mkdir(parents=True, exist_ok=True)
        marker.touch()
        shutil.rmtree(self.home, ignore_errors=True)
        for shop in (self.line, self.machine_shop):
            shop.database.unlink(missing_ok=True)
        self.home.mkdir(mode=0o700)
        self.dags.mkdir(exist_ok=True)
        packaged = Path(__file__).with_name("dags")  # in a checkout they are at its top
        examples = packaged if packaged.is_dir() else Path(__file__).parents[3] / "dags"
        for name in _EXAMPLES:
            shutil.copyfile(examples / name, self.dags / name)

    def start(self, *arguments: str, **settings: str) -> subprocess.Popen[bytes]:
        """A Python module, with none of the user's own Airflow settings."""
        environment = {k: v for k, v in os.environ.items() if not k.startswith("AIRFLOW")} | {
            "AIRFLOW_HOME": str(self.home),
            "AIRFLOW__CORE__DAGS_FOLDER": str(self.dags),
            "AIRFLOW__CORE__LOAD_EXAMPLES": "False",
            "AIRFLOW__OPENLINEAGE__DISABLED": "True",
            "AIRFLOW_CONN_SHOP_DB": self.line.connection,
            "AIRFLOW_CONN_MACHINE_SHOP_DB": self.machine_shop.connection,
            **settings,
        }
        with self.log.open("ab") as log:
            return subprocess.Popen(
                [sys.executable, "-m", *arguments],
                env=environment,
                cwd=self.dags,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
