"""Providers with TLS, behind real proxies."""

import json
import ssl

from tests.routing.certificates import Authority
from tests.routing.periods import period_of, written
from tests.routing.proxies import REFUSED, HAProxy, loaded, shares, within_four_points
from tests.support.processes import until


def test_only_the_declared_name_gets_requests_and_learns_whose_they_are(
    port_of, backend, authority, tmp_path
):
    asked_for, right = [], authority.server("right.test", asks_for_certificate=True)
    right.minimum_version = ssl.TLSVersion.TLSv1_3
    right.sni_callback = lambda _, name, __: asked_for.append(name)
    servers = {
        "right.test": backend("right", tls=right),
        "a.wild.test": backend("wildcard", tls=authority.server("*.wild.test")),
        "own.test": backend("another authority", tls=Authority(tmp_path).server("own.test")),
        "clear.test": backend("in the clear"),
    }
    servers["wrong.test"] = servers["right.test"]
    endpoints = {name: server.endpoint for name, server in servers.items()}
    endpoints["plain"] = backend("plain").endpoint
    period = period_of(endpoints, dict.fromkeys(endpoints, 1), tls_names={n: n for n in servers})
    port = port_of(period, ca=authority.file, client_cert=authority.issue("north"))
    assert shares(port, 12) == within_four_points(
        {"right": 1, "wildcard": 1, "plain": 1, REFUSED: 3}
    )
    assert servers["right.test"].clients == {"north"}
    assert set(asked_for) == {"right.test", "wrong.test"}


def test_a_provider_that_the_systems_authorities_do_not_know_counts_as_dead(
    port_of, backend, authority
):
    servers = {"tls": backend("tls", tls=authority.server("a.test")), "plain": backend("plain")}
    endpoints = {site: server.endpoint for site, server in servers.items()}
    period = period_of(endpoints, dict.fromkeys(endpoints, 1), tls_names={"tls": "a.test"})
    assert shares(port_of(period, unserved="spread"), 4) == {"plain": 100}


def test_haproxys_own_tls_line_checks_the_name_too(start, backend, names, authority, out):
    names.records |= {"right.test": ["127.0.0.1"], "wanted.test": ["127.0.0.1"]}
    tls = authority.server("right.test")
    endpoints = {n: f"{n}.test.:{backend(n, tls=tls).port}" for n in ("right", "wanted")}
    out.write_bytes(written("haproxy", period_of(endpoints, dict.fromkeys(endpoints, 1))))
    line = f"ssl verify required ca-file '{authority.file}'"
    proxy = loaded(start(HAProxy, out, default_server=line))
    until(lambda: proxy.log.read_text().count("administratively READY") == 2)
    assert shares(proxy.port, 10) == {"right": 50, REFUSED: 50}


def test_nobody_turns_off_anothers_tls_by_naming_the_same_endpoint():
    endpoints = {"a": "192.0.2.1:443", "b": "192.0.2.1:443"}
    period = period_of(endpoints, {"a": 1, "b": 1}, tls_names={"a": "a.example"})
    backends = json.loads(written("json", period))["backends"]
    assert [each.get("tls_name") for each in backends] == ["a.example", None]
    route = json.loads(written("gateway-api", period))
    first, second = (each["name"] for each in route["spec"]["rules"][0]["backendRefs"])
    assert first != second
    assert json.loads(route["metadata"]["annotations"]["mecfed/tls-names"]) == {first: "a.example"}
