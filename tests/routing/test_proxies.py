"""What the real proxies make of unusual files."""

import pytest

from tests.routing.periods import SITE, period_of, written
from tests.routing.proxies import REFUSED, Envoy, HAProxy, loaded, shares, within_four_points
from tests.support.processes import until

HOSTILE = ['x" \\', "a' #{ } ${HOME} %[src]", "backend evil", "日本: [&a, *a] 🙂"]


@pytest.fixture(params=[Envoy, HAProxy])
def port_of(request, tmp_path, names, cleanup):
    """Starts a proxy on the first slot of a period."""

    def start(period):
        file = tmp_path / "routing"
        file.write_bytes(written(request.param.format, period))
        proxy = request.param(file, names)
        cleanup.callback(proxy.stop)
        return loaded(proxy).port

    return start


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
    assert shares(port, 1000)["large"] >= 96
