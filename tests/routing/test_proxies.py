"""What the real proxies make of unusual files."""

import resource
import socket

import pytest

from mecfed.cli.replacing import replace_file
from tests.routing.periods import SITE, period_of, written
from tests.routing.proxies import REFUSED, Envoy, HAProxy, loaded, shares, within_four_points
from tests.support.processes import until

HOSTILE = ['x" \\', "a' #{ } ${HOME} %[src]", "backend evil", "日本: [&a, *a] 🙂"]


def test_shares_hold_whatever_the_ids_and_however_endpoints_are_shared(port_of, backend, names):
    one, two, many = backend("one"), backend("two"), backend("many")
    for host in "127.0.0.2", "127.0.0.3":
        backend("many", host, many.port)
    names.records["many.test"] = ["127.0.0.1", "127.0.0.2", "127.0.0.3"]
    longest = ".".join(["A_" + "b" * 61] * 3 + ["c" * 56, "test"])
    names.records[longest.lower()] = ["127.0.0.1"]
    places = [one.endpoint, one.endpoint, f"many.test:{many.port}", f"{longest}.:{two.port}"]
    endpoints = dict(zip(HOSTILE, places, strict=True)) | {SITE: two.endpoint}
    port = port_of(period_of(endpoints, dict.fromkeys(endpoints, 1000)))
    until(lambda: shares(port, 50) == within_four_points({"one": 2, "two": 2, "many": 1}))
    assert shares(port, 500) == within_four_points({"one": 2, "two": 2, "many": 1})


def test_an_ipv6_endpoint_gets_its_share(port_of, backend):
    try:
        endpoints = {"six": backend("six", "::1").endpoint, "four": backend("four").endpoint}
    except OSError:
        pytest.skip("this machine has no IPv6 loopback")
    units = {"six": 3, "four": 1}
    assert shares(port_of(period_of(endpoints, units)), 100) == within_four_points(units)


def test_all_requests_are_refused_when_all_demand_is_unserved(port_of, backend):
    period = period_of({SITE: backend("own").endpoint}, {REFUSED: 7})
    assert shares(port_of(period), 100) == {REFUSED: 100}


def test_a_name_that_does_not_resolve_yet_stops_nobody_else(port_of, backend, names):
    endpoints = {"early": backend("early").endpoint, "late": f"late.test:{backend('late').port}"}
    port = port_of(period_of(endpoints, {"early": 1, "late": 1}))
    assert shares(port, 50) == {"early": 100}
    names.records["late.test"] = ["127.0.0.1"]
    until(lambda: "late" in shares(port, 4), "the name to be looked up again")
    assert shares(port, 100) == within_four_points({"early": 1, "late": 1})


def test_many_tiny_flows_do_not_take_a_large_ones_share(port_of, backend):
    endpoints = {f"tiny{at}": backend("tiny").endpoint for at in range(20)}
    units = dict.fromkeys(endpoints, 1) | {SITE: 10**9 - 20}
    port = port_of(period_of(endpoints | {SITE: backend("large").endpoint}, units))
    assert shares(port, 600)["large"] >= 96


def test_endpoints_that_share_a_name_keep_their_shares(port_of, backend, names):
    names.records["one.test"] = ["127.0.0.1"]
    # So many small flows give the large one several lines in HAProxy.
    units = {"large": 8000, "other": 2000} | {f"tiny{at}": 1 for at in range(8)}
    endpoints = {site: f"one.test:{backend(site.rstrip('01234567')).port}" for site in units}
    period = period_of(endpoints, units)
    assert written("haproxy", period).count(f" {endpoints['large']} ".encode()) > 1
    port = port_of(period)
    until(lambda: {"large", "other"} <= shares(port, 10).keys(), "the name to be looked up")
    found = {"tiny": 0} | shares(port, 200)
    assert found == within_four_points({"large": 80, "other": 20, "tiny": 0})


def test_a_resolved_name_gets_one_share_over_all_its_addresses(port_of, backend):
    first, other = backend("first"), backend("other")
    backend("second", "127.0.0.2", first.port)
    endpoints = {"two": f"two.test:{first.port}", "one": other.endpoint, "none": "none.test:1"}
    period = period_of(endpoints, dict.fromkeys(endpoints, 1))
    port = port_of(period, addresses={"two.test": ("127.0.0.1", "127.0.0.2")})
    assert shares(port, 100) == within_four_points({"first": 1, "second": 1, "other": 2})


@pytest.mark.parametrize("kind", [Envoy, HAProxy])
def test_dead_providers_shares_are_spread_until_they_are_back(kind, start, backend, out):
    units = {"lives": 10, "dies": 40, "late": 30, "dead": 20, "gone": 20}
    servers = {site: backend(site) for site in units}
    period = period_of({site: server.endpoint for site, server in servers.items()}, units)
    out.write_bytes(written(kind.format, period, unserved="spread"))
    for site in "late", "dead", "gone":
        servers[site].close()
    port = loaded(start(kind, out, **{"retries": True} if kind is Envoy else {})).port

    def settles_at(*alive):
        def has_settled():
            found = shares(port, 40)
            assert REFUSED not in found
            return found == within_four_points({site: units[site] for site in alive})

        until(has_settled, f"the shares of {alive}")

    settles_at("lives", "dies")
    servers["dies"].close()
    backend("late", "127.0.0.1", servers["late"].port)
    settles_at("lives", "late")


def test_envoy_checks_every_address_before_it_takes_new_weights(start, backend, authority, out):
    # Its check ends last, since it has a handshake.
    careful = backend("careful", tls=authority.server("careful.test"))
    endpoints = {"careful": careful.endpoint} | {s: backend(s).endpoint for s in ("one", "two")}
    envoy, style = None, {"unserved": "spread", "ca": str(authority.file)}
    for change in range(4):
        units = {"careful": 60 + change, "one": 30, "two": 10}
        more = {"run_id": f"run_{change}", "tls_names": {"careful": "careful.test"}}
        replace_file(out, written("envoy", period_of(endpoints, units, **more), **style))
        envoy = envoy or start(Envoy, out)
        assert shares(loaded(envoy).port, 50) == within_four_points(units)


def test_envoy_holds_more_than_1024_requests_at_once(start, out, cleanup):
    count, limits = 1100, resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(limits[0], 3 * count), limits[1]))
    cleanup.callback(resource.setrlimit, resource.RLIMIT_NOFILE, limits)
    provider = cleanup.enter_context(socket.create_server(("127.0.0.1", 0)))
    provider.settimeout(10)
    period = period_of({SITE: f"127.0.0.1:{provider.getsockname()[1]}"}, {SITE: 1})
    out.write_bytes(written("envoy", period))
    envoy = loaded(start(Envoy, out))
    for _ in range(count):
        user = cleanup.enter_context(socket.create_connection(("127.0.0.1", envoy.port)))
        user.sendall(b"GET / HTTP/1.1\r\nHost: a\r\n\r\n")
        assert cleanup.enter_context(provider.accept()[0]).recv(5) == b"GET /"
    # None of them has timed out to make room.
    assert f"upstream_rq_active: {count}" in envoy.stats("upstream_rq_active")


def test_envoy_sees_a_new_plan_through_a_chain_of_links(start, backend, broker, once, tmp_path):
    target, middle, link = (tmp_path / folder / "cds.json" for folder in "abc")
    for path in target, middle, link:
        path.parent.mkdir()
    middle.symlink_to(target)
    link.symlink_to("../b/cds.json")
    envoy = None
    for run_id in "old", "new":
        broker.reply = period_of({SITE: backend(run_id).endpoint}, {SITE: 1}, run_id=run_id)
        assert once("--out", str(link))[0] == 0
        envoy = envoy or start(Envoy, link)
        assert shares(loaded(envoy).port, 5) == {run_id: 100}
    assert (str(link.readlink()), middle.readlink()) == ("../b/cds.json", target)
    assert target.read_bytes() == written("envoy", broker.reply)
