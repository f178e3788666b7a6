import pytest

from tests.database.servers import certificate, mariadb
from tests.databases import new_database


@pytest.fixture(scope="session")
def tls_files(tmp_path_factory):
    return certificate(tmp_path_factory.mktemp("tls"))


@pytest.fixture(scope="session")
def _own_server(tmp_path_factory, tls_files):
    options = ["--log-bin", "--binlog-format=STATEMENT", "--server-id=1"]
    options += [f"--ssl-key={tls_files[0]}", f"--ssl-cert={tls_files[1]}"]
    with mariadb(tmp_path_factory.mktemp("mariadb"), *options, zone="Europe/Berlin") as url:
        yield url


@pytest.fixture
def own_mariadb(_own_server):
    """On a private server that keeps Berlin's time, logs statements and offers TLS."""
    with new_database("mysql", None, url=_own_server) as database:
        yield database
