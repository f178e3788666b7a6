"""Servers that a test starts for itself, on a free loopback port."""

import ipaddress
import os
import shutil
import socket
import subprocess
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from airflow_j2.database.engines import open_engine
from tests.databases import Database, do_without, wait_for

AS_ROOT = os.geteuid() == 0


def program(name):
    path = shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    return path or do_without(f"{name} is not installed")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def running(command, port, folder, **options):
    log = folder / "server.log"

    def listens():
        assert process.poll() is None, log.read_text()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with log.open("wb") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, **options)
    try:
        wait_for(listens)
        yield
    finally:
        process.kill()
        process.wait()


@contextmanager
def pgbouncer(database):
    """The database through a pool of one connection, in transaction mode."""
    url, port = database.engine.url, free_port()
    login = f"user={url.username}" + (f" password={url.password}" if url.password else "")
    with TemporaryDirectory() as name:
        (folder := Path(name)).chmod(0o755)
        (settings := folder / "pgbouncer.ini").write_text(
            f"[databases]\n{url.database} = host={url.host} port={url.port or 5432} {login}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            "auth_type = any\npool_mode = transaction\ndefault_pool_size = 1\n"
            "query_wait_timeout = 30\n"
        )
        user = ["--user", "nobody"] if AS_ROOT else []  # it refuses to run as root
        with running([program("pgbouncer"), *user, settings], port, folder):
            yield Database(open_engine(url.set(host="127.0.0.1", port=port)))


@contextmanager
def mariadb(folder, *options, zone):
    """The URL of a new server, whose system is in this time zone."""
    port = free_port()
    common = ["--no-defaults", f"--datadir={folder}/data", "--innodb-log-file-size=8M"]
    common += ["--user=root"] if AS_ROOT else []
    install = [program("mariadb-install-db"), *common, "--auth-root-authentication-method=normal"]
    subprocess.run([*install, "--skip-test-db"], check=True, capture_output=True)
    command = [program("mariadbd"), *common, f"--port={port}", "--bind-address=127.0.0.1"]
    command += ["--socket=server.sock", *options]
    with running(command, port, folder, env=os.environ | {"TZ": zone}):
        yield f"mysql://root@127.0.0.1:{port}/"


def certificate(folder):
    """The files of a new key and of its self-signed certificate for 127.0.0.1."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=test")
    address = x509.IPAddress(ipaddress.ip_address("127.0.0.1"))
    signed = (
        x509.CertificateBuilder(
            name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1)
        )
        .add_extension(x509.SubjectAlternativeName([address]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    key_file, certificate_file = folder / "key.pem", folder / "certificate.pem"
    key_file.write_bytes(key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain))
    certificate_file.write_bytes(signed.public_bytes(pem))
    return key_file, certificate_file
