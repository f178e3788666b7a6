"""Runs a user's query and fetches its rows, with a reader for each driver."""

from sqlalchemy import Connection

from airflow_j2.common.control import Control
from airflow_j2.database.readers.mysql import MySqlReader
from airflow_j2.database.readers.plain import Reader
from airflow_j2.database.readers.postgres import PostgresReader

_BY_DRIVER = {"psycopg": PostgresReader, "pymysql": MySqlReader}


def reader_for(connection: Connection, control: Control) -> Reader:
    return _BY_DRIVER.get(connection.dialect.driver, Reader)(connection, control)
