"""A real PostgreSQL that the tests start for themselves. It listens on a socket in its folder."""

import os
import secrets
import shutil
import subprocess
import tempfile
from pathlib import Path

import psycopg

from tests.support.programs import program

_SETTINGS = "listen_addresses = ''\nunix_socket_directories = '{}'\n"
# No test cuts the power, or runs for long enough to need a vacuum. A benchmark leaves these out.
_FOR_TESTS = "fsync = off\nfull_page_writes = off\nautovacuum = off\n"


class Postgres:
    def __init__(self, settings=_FOR_TESTS):
        self.programs = Path(program("initdb")).resolve().parent
        # It refuses to run as root.
        self.system_user = "nobody" if os.getuid() == 0 else None
        # Not under pytest's folder: another user may not enter it, and a socket's path is short.
        self._folder = Path(tempfile.mkdtemp())
        if self.system_user:
            shutil.chown(self._folder, self.system_user)
        self._run("initdb", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-locale", "-N")
        with (self._folder / "postgresql.conf").open("a") as file:
            file.write(_SETTINGS.format(self._folder) + settings)
        self.restart()

    def _run(self, name, *arguments, check=True):
        command = [self.programs / name, "-D", self._folder, *arguments]
        where = {"user": self.system_user, "cwd": self._folder, "stdout": subprocess.DEVNULL}
        subprocess.run(command, check=check, timeout=120, **where)

    def _url(self, name):
        return f"postgresql://postgres@/{name}?host={self._folder}"

    def execute(self, statement, url=None):
        """The rows that a statement gives, in a session of its own."""
        with psycopg.connect(url or self._url("postgres"), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else []

    def new_database(self, options=""):
        name = f"test_{secrets.token_hex(6)}"
        self.execute(f"CREATE DATABASE {name} {options}")
        return self._url(name)

    def new_role(self, name, password):
        """A role that cannot log in without its password."""
        self.execute(f"CREATE ROLE {name} LOGIN PASSWORD {psycopg.sql.quote(password)}")
        rules = self._folder / "pg_hba.conf"
        rules.write_text(f"local all {name} scram-sha-256\n{rules.read_text()}")
        self.execute("SELECT pg_reload_conf()")

    def crash(self, check=True):
        self._run("pg_ctl", "-m", "immediate", "stop", check=check)

    def restart(self):
        self._run("pg_ctl", "-l", "log", "start")

    def close(self):
        self.crash(check=False)
        shutil.rmtree(self._folder)
