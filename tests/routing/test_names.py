"""`mecfed follow --resolve`, with a name server that is slow, changes its mind or fails."""

import http.client
import json
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import groupby
from queue import SimpleQueue
from types import SimpleNamespace

import pytest

from mecfed import codec
from mecfed.cli.following import lookup
from mecfed.cli.following import names as names_module
from mecfed.cli.following.follower import Follower
from mecfed.cli.following.held import Held, HeldFile
from mecfed.cli.following.names import Names
from mecfed.cli.following.output import Output
from mecfed.model.api.routing import SitePlan
from mecfed.routing.style import Style
from tests.routing.periods import SITE, period_of
from tests.routing.proxies import Envoy, HAProxy, loaded, shares, within_four_points
from tests.support.clock import Clock
from tests.support.processes import until

DAY = {"starts_at": "2027-03-01T00:00:00Z", "slot_minutes": 720}


def answers(port, stop):
    """Of one user who keeps asking, on one connection for as long as the proxy lets it."""
    found = []
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        while not stop.wait(0.004):
            connection.request("GET", "/")
            found.append(connection.getresponse().read().decode())
    return found


def test_no_request_fails_and_shares_hold_across_changes_whatever_dns_does(
    broker, backend, names, authority, follow, start, tmp_path, cleanup
):
    endpoints = {"gone": "gone.test:1"}
    for site in "quick", "slow", "later", "new":
        server = backend(site, tls=authority.server(f"{site}.test"))
        endpoints[site] = f"{site}.test:{server.port}"
        names.records[f"{site}.test"] = ["127.0.0.1"]
    names.delays |= {"slow.test": 2, "later.test": 2, "new.test": 1}
    tls_names = {site: f"{site}.test" for site in endpoints}

    def publish(run_id, *slots):
        used = {site: endpoints[site] for slot in slots for site in slot}
        broker.reply = period_of(used, *slots, run_id=run_id, tls_names=tls_names, **DAY)

    publish("first", {"quick": 25, "slow": 75}, {"quick": 11, "slow": 44, "later": 45, "gone": 30})
    clock = Clock(tmp_path / "clock")
    clock.set("2027-03-01T06:00Z")
    followers = [
        follow(
            *("follow", "--url", broker.url, "--site", SITE, "--format", kind.format),
            *("--out", kind.format, "--then", kind.reload),
            *("--resolve", names.endpoint, "--ca", authority.file),
            key="secret",
            test_clock=clock.path,
        )
        for kind in (Envoy, HAProxy)
    ]

    def have_written(what):
        for follower in followers:
            follower.printed(f"wrote {what}")

    have_written("slot 0 of first")
    proxies = [start(kind, tmp_path / kind.format) for kind in (Envoy, HAProxy)]
    pool, stop = cleanup.enter_context(ThreadPoolExecutor()), threading.Event()
    cleanup.callback(stop.set)
    users = [pool.submit(answers, loaded(proxy).port, stop) for proxy in proxies]

    def shares_become(**units):
        for proxy in proxies:
            port = loaded(proxy).port
            until(lambda port=port: shares(port, 100) == within_four_points(units), str(units))

    shares_become(quick=25, slow=75)
    clock.set("2027-03-01T12:00Z")
    have_written("slot 1 of first")
    shares_become(quick=11, slow=44, later=45)
    publish("second", *[{"quick": 11, "new": 89}] * 2)
    have_written("slot 1 of second")
    shares_become(quick=11, new=89)
    stop.set()
    for user in users:
        assert Counter(user.result()).keys() <= {"quick", "slow", "later", "new"}
        runs = [len(list(run)) for site, run in groupby(user.result()) if site == "quick"]
        # The second user's requests take turns with these, so a few in a row are chance.
        assert max(runs) < 10
    assert "gone.test has no address; its share goes to" in followers[0].log.read_text()


class Stopped(Exception):
    pass


@pytest.fixture
def following(names, out, tmp_path, monkeypatch):
    """Starts a follower in a thread, with no pause between its look-ups."""
    monkeypatch.setattr(names_module, "_REFRESH_S", 0.02)
    monkeypatch.setattr("mecfed.cli.following.follower._TICK_S", 0.02)
    arrivals = SimpleQueue()

    def changes(_):
        yield from iter(arrivals.get, None)
        raise Stopped

    def run(follower):
        with pytest.raises(Stopped):
            follower.follow(SimpleNamespace(changes=changes), HeldFile(tmp_path, "broker", SITE))

    def stop():
        while threads:
            arrivals.put(None)
            threads.pop().join()

    def restart(period):
        stop()
        out.unlink(missing_ok=True)
        output = Output(out, f"echo >> {tmp_path / 'writes'}", is_watched=False)
        follower = Follower(output, Style("json"), Names(lookup.at(names.endpoint)), False)
        arrivals.put(codec.validate(Held, {"plan": period}))
        threads.append(threading.Thread(target=run, args=(follower,)))
        threads[0].start()
        until(out.exists)

    threads = []
    yield restart
    stop()


def routed(out):
    routing = json.loads(out.read_text())
    found = {tuple(each["addresses"]): each["weight"] // 10**4 for each in routing["backends"]}
    return found | ({None: routing["refused"] // 10**4} if routing["refused"] else {})


def test_a_name_keeps_its_addresses_until_it_has_others(following, names, out, capsys):
    # These addresses are only written into a file.
    own, first, second = ("10.0.0.1",), ("11.0.0.1", "11.0.0.2"), ("11.0.0.3",)
    endpoints = {SITE: "own.test:80", "south": "South.test:80", "idle": "idle.test:80"}
    period = period_of(endpoints, {SITE: 2, "south": 1, None: 1}, {"idle": 1})
    names.records["own.test"] = own
    following(period)
    assert routed(out) == {own: 75, None: 25}
    names.records["south.test"] = first[::-1]
    until(lambda: routed(out) == {own: 50, first: 25, None: 25})
    names.records |= {"south.test": first, "idle.test": second}
    until(lambda: second[0] in next(out.parent.glob("*.plans")).read_text())
    names.records["south.test"] = (*first, "10.0.0.2")
    until(lambda: routed(out) == {own: 50, None: 50})
    names.records["south.test"] = second
    until(lambda: routed(out) == {own: 50, second: 25, None: 25})

    names.records.clear()
    following(period)
    said, failure = [], "cannot look up south.test: The DNS query name does not exist; its last"
    until(lambda: said.append(capsys.readouterr().err) or failure in "".join(said))
    assert routed(out) == {own: 50, second: 25, None: 25}
    assert "'south' is a loopback, link-local or private" in "".join(said)
    # Neither a rotated answer nor another slot's name reloads the proxy.
    until(lambda: out.with_name("writes").read_text() == "\n" * 5)


def test_a_name_that_hangs_holds_back_the_file_only_for_a_while(
    following, names, out, monkeypatch, capsys
):
    monkeypatch.setattr(names_module, "_PATIENCE_S", 0.1)
    names.delays["south.test"] = 100
    following(period_of({SITE: "192.0.2.1:80", "south": "south.test:80"}, {SITE: 1, "south": 1}))
    assert routed(out) == {("192.0.2.1",): 100}
    assert "cannot look up" not in capsys.readouterr().err  # it is still being asked for


def test_a_name_that_was_kept_through_a_restart_holds_back_nothing():
    names = Names(lambda _: [])
    names.remember({"kept.test": ("192.0.2.1",)})
    endpoints = {"a": "kept.test:80", "b": "new.test:80"}
    names.watch([codec.validate(SitePlan, period_of(endpoints, {"a": 1, "b": 1}))])
    assert (names.awaits({"kept.test"}), names.awaits({"new.test"})) == (False, True)


def test_a_stream_of_new_names_holds_it_back_no_longer(monkeypatch):
    now, names = [0.0], Names(lambda _: [])
    monkeypatch.setattr(names_module, "time", SimpleNamespace(monotonic=lambda: now[0]))
    for now[0], waits in (0, True), (6, True), (12, False):
        name = f"n{now[0]}.test"
        names.watch([codec.validate(SitePlan, period_of({"a": f"{name}:80"}, {"a": 1}))])
        assert names.awaits({name}) == waits


def test_once_needs_every_name_of_its_slot(once, broker, names, out):
    status, said = once("--resolve", names.endpoint)
    assert (status, out.exists(), "south.example has no address" in said) == (1, False, True)
    assert "--resolve prevents that" in once()[1]
    broker.reply = period_of({SITE: "localhost:80"}, {SITE: 1})
    assert once("--resolve", "--format", "json")[0] == 0
    assert routed(out) == {("127.0.0.1",): 100}
    assert once("--resolve", "--format", "gateway-api")[0] == 2
