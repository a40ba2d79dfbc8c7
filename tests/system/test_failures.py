"""Processes and databases that die at the wrong moment."""

import itertools
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import httpx

from mecfed import codec, game
from tests.support.markets import ENDLESS, SECONDS_LONG, SLOW, profile
from tests.support.postgres import Postgres
from tests.support.processes import Site, is_gone, until

IMPATIENT = {"worker_timeout_s": 2}
EXPECTED = codec.loads(codec.dumps(game.solve(SECONDS_LONG, game.Options(method="optimal"))))


def start_slow_run(admin):
    admin.ok("PUT", "/market", SECONDS_LONG)
    admin.ok("POST", "/subscriptions", {"url": "https://counts-publications.example"})
    return admin.run_with(admin.ok("POST", "/runs", SLOW)["id"], "running")["id"]


def assert_published_once_and_whole(admin, run_id):
    admin.run_with(run_id, "succeeded")
    published = admin.ok("GET", "/federations")
    assert (published["run_id"], published["federations"]) == (run_id, EXPECTED["federations"])
    assert "mecfed_notices_waiting 1.0" in admin.get("/metrics").text


@contextmanager
def writing(server):
    """Four clients register MSPs until told to stop. Yields the ids that were acknowledged."""
    acknowledged, numbers, stop = [], itertools.count(), threading.Event()

    def write(client):
        while not stop.is_set() and (number := next(numbers)) < 5000:
            try:
                reply = client.post("/msps", json=profile(f"w{number}"))
            except (httpx.TransportError, RuntimeError):
                return
            assert reply.status_code in (201, 503), reply.text
            if reply.status_code == 201:
                acknowledged.append(f"w{number}")
            else:
                stop.wait(0.1)

    with ThreadPoolExecutor(4) as pool:
        writers = [pool.submit(write, server.client()) for _ in range(4)]
        try:
            until(lambda: len(acknowledged) >= 20, "some writes")
            yield acknowledged
        finally:
            stop.set()
    for writer in writers:
        writer.result()


def assert_none_lost(admin, acknowledged):
    stored = [row["id"] for row in admin.ok("GET", "/market")["msps"]]
    assert set(acknowledged) <= set(stored)
    assert f"mecfed_msps {len(stored)}.0" in admin.get("/metrics").text


def test_a_killed_server_loses_no_acknowledged_write_and_its_run_is_taken_up(site):
    server = site.broker()
    run_id = start_slow_run(server.client())
    with writing(server) as acknowledged:
        server.popen.kill()
    admin = site.server().client()
    assert_none_lost(admin, acknowledged)
    assert_published_once_and_whole(admin, run_id)


def test_a_killed_workers_run_is_taken_over(postgres_site):
    worker, admin = postgres_site.worker(**IMPATIENT), postgres_site.server(**IMPATIENT).client()
    run_id = start_slow_run(admin)
    worker.stop(signal.SIGKILL)
    postgres_site.worker(**IMPATIENT)
    assert_published_once_and_whole(admin, run_id)


def test_a_worker_wrongly_thought_dead_cannot_publish_and_works_on(postgres_site):
    frozen, admin = postgres_site.worker(**IMPATIENT), postgres_site.server(**IMPATIENT).client()
    run_id = start_slow_run(admin)
    frozen.popen.send_signal(signal.SIGSTOP)
    other = postgres_site.worker(**IMPATIENT)
    finished = admin.run_with(run_id, "succeeded")
    frozen.popen.send_signal(signal.SIGCONT)
    frozen.printed("cancelled or taken over")
    assert admin.ok("GET", f"/runs/{run_id}") == finished
    assert_published_once_and_whole(admin, run_id)
    other.stop()
    assert admin.solve()["id"] != run_id


def test_a_run_that_kills_its_solver_three_times_fails_with_a_reason(site):
    server = site.server()
    solver, admin = site.worker() if site.is_postgres else server, server.client()
    run_id, started = admin.ok("POST", "/runs", SLOW | {"market": ENDLESS})["id"], [None]
    for _ in range(3):
        until(lambda: admin.run_with(run_id, "running")["started_at"] not in started, "a new try")
        started.append(admin.run_with(run_id, "running")["started_at"])
        (child,) = solver.children()
        child.kill()
    assert "died 3 times" in admin.run_with(run_id, "failed")["error"]
    assert admin.solve()["result"]["federations"] == []


def test_sigterm_hands_the_run_back_ends_long_polls_and_leaves_no_child(site):
    server = site.server()
    solver, admin = site.worker() if site.is_postgres else server, server.client()
    run_id, children = start_slow_run(admin), solver.children()
    seen = {"If-None-Match": admin.get("/federations").headers["ETag"]}
    with ThreadPoolExecutor() as pool:
        held = pool.submit(server.client().get, "/federations?wait=100", headers=seen)
        admin.get("/federations?wait=0.2", headers=seen)
        for process in {solver, server}:
            process.popen.terminate()
        assert held.result().status_code == 304
    assert (solver.popen.wait(60), server.popen.wait(60)) == (0, 0)
    assert children
    assert all(map(is_gone, children))
    assert "run released" in solver.log.read_text()
    assert_published_once_and_whole(site.broker().client(), run_id)


def test_the_service_answers_503_while_the_database_is_down_and_then_recovers(tmp_path):
    with closing(Postgres()) as postgres, closing(Site(postgres.new_database(), tmp_path)) as site:
        server = site.broker()
        admin = server.client()
        run_id = start_slow_run(admin)
        with writing(server) as acknowledged:
            postgres.crash()
            for path in "/federations", "/msps", "/readyz":
                reply = admin.get(path)
                assert (reply.status_code, reply.headers["Retry-After"]) == (503, "2")
            assert admin.get("/healthz").status_code == 200
            before = len(acknowledged)
            postgres.restart()
            until(lambda: len(acknowledged) > before + 5, "writes to succeed again")
        assert_none_lost(admin, acknowledged)
        assert_published_once_and_whole(admin, run_id)
        assert admin.solve()["id"] != run_id
