import pytest

from tests.databases import new_database


def _database_fixture(*kinds):
    @pytest.fixture(params=kinds)
    def fixture(request, tmp_path):
        with new_database(request.param, tmp_path) as database:
            yield database

    return fixture


database = _database_fixture("sqlite", "postgres", "mysql")
server = _database_fixture("postgres", "mysql")
sqlite = _database_fixture("sqlite")
postgres = _database_fixture("postgres")
mysql = _database_fixture("mysql")
