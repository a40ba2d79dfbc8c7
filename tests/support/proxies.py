"""A real PgBouncer and a real nginx, on loopback."""

import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import make_url

from tests.support.processes import until
from tests.support.programs import program


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def _running(command, configuration, user=None):
    """Runs `command` on the file that `configuration(folder, port)` fills. Yields the port."""
    # Not under pytest's folder, which another user may not enter.
    with tempfile.TemporaryDirectory() as name:
        folder, port = Path(name), _free_port()
        folder.chmod(0o755)
        file, log = folder / "configuration", folder / "log"
        file.write_text(configuration(folder, port))
        with log.open("w") as output:
            process = subprocess.Popen([*command, file], stdout=output, stderr=output, user=user)

        def listening():
            assert process.poll() is None, log.read_text()
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", port)) == 0

        try:
            until(listening, command[0])
            yield port
        finally:
            process.kill()
            process.wait()


@contextmanager
def pgbouncer(postgres, database_url):
    """Yields the URL of the database behind a pooler in transaction mode."""
    url = make_url(database_url)
    settings = """
[databases]
pooled = host={url.query[host]} dbname={url.database} user={url.username}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 4
server_round_robin = 1
"""
    with _running(
        [program("pgbouncer")],
        lambda _, port: settings.format(url=url, port=port),
        # It refuses to run as root.
        postgres.system_user,
    ) as port:
        yield f"postgresql://anyone@127.0.0.1:{port}/pooled"


@contextmanager
def nginx(locations):
    """Yields the URL of a server with these `location` blocks."""

    def configuration(folder, port):
        kinds = "client_body", "proxy", "fastcgi", "uwsgi", "scgi"
        temporary = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
        server = f"server {{ listen 127.0.0.1:{port}; {locations} }}"
        return (
            f"daemon off; master_process off; pid {folder}/pid; error_log stderr; events {{}} "
            f"http {{ access_log off; {temporary} {server} }}"
        )

    with _running([program("nginx"), "-e", "stderr", "-c"], configuration) as port:
        yield f"http://127.0.0.1:{port}"
