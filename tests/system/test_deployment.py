"""The container files and the backup steps, as far as they can be tried without Docker."""

import json
import re
import subprocess
import sys
from contextlib import closing

import psycopg
import pytest
import yaml
from sqlalchemy import make_url

from mecfed.settings import MB, Settings
from tests.support.markets import FIVE, ROOT
from tests.support.processes import MECFED, Process, Server, Site, environment, until

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
VARIABLES = {f"MECFED_{name.upper()}": field for name, field in Settings.model_fields.items()}
SECRETS = {"POSTGRES_PASSWORD": "p@ss/word%", "MECFED_ADMIN_KEY": "from-compose"}


def interpolated(service, given):
    def value(match):
        name, kind, rest = match.groups()
        return given[name] if kind == "?" else given.get(name, rest)

    variables = SERVICES[service]["environment"].items()
    return {name: re.sub(r"\$\{(\w+):([?-])(.*?)}", value, text) for name, text in variables}


@pytest.mark.parametrize("service", SERVICES)
def test_no_secret_has_a_default(service):
    secret = [
        v for k, v in SERVICES[service]["environment"].items() if re.search("PASSWORD|KEY", k)
    ]
    assert secret
    assert all(re.fullmatch(r"\$\{\w+:\?.*}", value) for value in secret)


@pytest.mark.parametrize("service", ["api", "worker"])
def test_compose_passes_on_every_setting_and_gives_none_a_default_of_its_own(service):
    withheld = {"MECFED_DATABASE_URL", *(["MECFED_ADMIN_KEY"] if service == "worker" else [])}
    given = {name: f"the {name}" for name in VARIABLES.keys() - withheld}
    assert given.items() <= interpolated(service, SECRETS | given).items()
    unasked = {name for name, value in interpolated(service, SECRETS).items() if value}
    assert unasked <= {"MECFED_DATABASE_URL", "MECFED_ADMIN_KEY", "PGPASSWORD"}


def test_the_manual_has_a_row_for_every_setting_with_its_default():
    stated = {}
    page = (ROOT / "docs/deployment.md").read_text()
    for names, defaults in re.findall(r"^\| (`MECFED_.*?) \|(.*?)\|", page, re.M):
        stated |= zip(re.findall(r"\w+", names), defaults.strip().split("; "), strict=True)
    assert stated.keys() == VARIABLES.keys()
    for name, field in VARIABLES.items():
        if isinstance(value := field.default, int | float):
            spellings = f"`{value}`".lower(), f"{value:,}", f"{value / MB:g} MB"
            assert stated[name].replace("10^9", f"{10**9:,}") in spellings, name


def test_the_compose_files_commands_and_environment_make_a_working_broker(postgres, tmp_path):
    db, local = interpolated("db", SECRETS), postgres.new_database()
    with psycopg.connect(local, autocommit=True) as connection:
        connection.execute(f"CREATE ROLE {db['POSTGRES_USER']} LOGIN")
        connection.execute(f"CREATE DATABASE {db['POSTGRES_DB']} OWNER {db['POSTGRES_USER']}")

    def start(kind, service, log):
        """Only addresses differ from the file: the database's, and the one to listen on."""
        env = interpolated(service, SECRETS)
        assert env["PGPASSWORD"] == db["POSTGRES_PASSWORD"]
        socket_folder = make_url(local).query["host"]
        url = env["MECFED_DATABASE_URL"].replace("@db:5432/", "@/") + f"?host={socket_folder}"
        command = [
            {"0.0.0.0": "127.0.0.1", "8000": "0"}.get(a, a) for a in SERVICES[service]["command"]
        ]
        env = environment() | env | {"MECFED_DATABASE_URL": url}
        return kind([MECFED, *command], env, tmp_path / log)

    api = start(Server, "api", "api.log")
    workers = [
        start(Process, "worker", f"{n}.log")
        for n in range(SERVICES["worker"]["deploy"]["replicas"])
    ]
    try:
        admin = api.client(SECRETS["MECFED_ADMIN_KEY"])
        until(lambda: admin.ok("GET", "/readyz")["workers"] == len(workers), "the workers")
        admin.ok("PUT", "/market", FIVE)
        assert admin.solve(method="optimal")["result"]["social_welfare"] == 1460
        check = json.loads(
            re.search(r"HEALTHCHECK[^[]*(\[.*])", (ROOT / "Dockerfile").read_text())[1]
        )
        health = [sys.executable, *(a.replace("http://127.0.0.1:8000", api.url) for a in check[1:])]
        assert subprocess.run(health).returncode == 0
    finally:
        statuses = [process.stop() for process in (api, *workers)]
    assert statuses == [0, 0, 0]


def test_a_dump_restored_into_a_new_database_serves_the_same(postgres, postgres_site, tmp_path):
    admin = postgres_site.broker().client()
    admin.ok("PUT", "/market", FIVE)
    admin.solve()
    dump, copy = tmp_path / "mecfed.dump", postgres.new_database()
    for program, *arguments in (
        ("pg_dump", "--format=custom", "--file", dump, postgres_site.database_url),
        ("pg_restore", "--no-owner", "--dbname", copy, dump),
    ):
        subprocess.run([postgres.programs / program, *arguments], check=True)
    (tmp_path / "restored").mkdir()
    with closing(Site(copy, tmp_path / "restored")) as site:
        restored = site.broker().client()
        for path in "/market", "/federations", "/runs", "/changes":
            assert restored.ok("GET", path) == admin.ok("GET", path)
        assert restored.solve()["id"] == restored.ok("GET", "/federations")["run_id"]
