"""Each format, read back as its consumer would."""

import json
import random
import re
from collections import Counter
from fractions import Fraction

import pytest
import yaml

from mecfed.errors import Conflict, InvalidInput
from mecfed.model import endpoint
from mecfed.routing.style import FORMATS, Style
from mecfed.routing.weights import apportion
from tests.routing.periods import SITE, period_of, written

REFUSED = None
ENDPOINTS = {SITE: "hill.example:80", "south": "south.example:443", "west/a": "[2001:db8::1]:8443"}
SUBDOMAIN = r"[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*"


def _after_refusal(weights, refused):
    total = sum(weights.values())
    rest = {place: (1 - refused) * Fraction(weight, total) for place, weight in weights.items()}
    return rest | ({REFUSED: refused} if refused else {})


def read_envoy(content):
    (cluster,) = json.loads(content)["resources"]
    weights, assignment = {}, cluster["load_assignment"]
    for locality in assignment["endpoints"]:
        (member,) = locality["lb_endpoints"]
        host, port = member["endpoint"]["address"]["socket_address"].values()
        weights[f"[{host}]:{port}" if ":" in host else f"{host}:{port}"] = locality[
            "load_balancing_weight"
        ]
    assert sum(weights.values()) < 2**32
    drops = assignment.get("policy", {}).get("drop_overloads", [])
    refused = sum(Fraction(drop["drop_percentage"]["numerator"], 10**6) for drop in drops)
    return _after_refusal(weights, refused)


def read_haproxy(content):
    head, *lines = [line.split() for line in content.decode("ascii").splitlines()]
    assert head == ["backend", "mecfed"]
    assert {line[0] for line in lines} <= {
        "#",
        "mode",
        "balance",
        "http-request",
        "server",
        "option",
        "retries",
    }
    servers, weights = [line for line in lines if line[0] == "server"], Counter()
    assert len({server[1] for server in servers}) == len(servers) <= 4095
    for _, name, place, _, weight, *_ in servers:
        assert re.fullmatch("[A-Za-z0-9_.:-]+", name)
        assert 1 <= int(weight) <= 256
        weights[place] += int(weight)
    chance = re.search(rb"^ +http-request .* rand\((\d+)\) lt (\d+)", content, re.M)
    return _after_refusal(weights, Fraction(int(chance[2]), int(chance[1])) if chance else 0)


def read_gateway_api(content):
    """Holds the route to the rules of gateway.networking.k8s.io/v1 and of object metadata."""
    route = json.loads(content)
    assert yaml.safe_load(content) == route
    assert (route["apiVersion"], route["kind"]) == ("gateway.networking.k8s.io/v1", "HTTPRoute")
    assert re.fullmatch(SUBDOMAIN, route["metadata"]["name"])
    notes = route["metadata"]["annotations"]
    assert all(re.fullmatch(f"{SUBDOMAIN}/[a-z]([a-z-]*[a-z])?", key) for key in notes)
    assert sum(len(key) + len(text.encode()) for key, text in notes.items()) <= 256 * 1024
    assert route["spec"]["parentRefs"]
    (rule,) = route["spec"]["rules"]
    places = json.loads(notes["mecfed/services"]) | {"mecfed-refused": REFUSED}
    assert 1 <= len(rule["backendRefs"]) <= 16
    for reference in rule["backendRefs"]:
        assert set(reference) == {"name", "port", "weight"}
        assert re.fullmatch("[a-z]([-a-z0-9]{0,61}[a-z0-9])?", reference["name"])
        assert 1 <= reference["port"] <= 65_535
        assert 1 <= reference["weight"] <= 10**6
        assert (places[reference["name"]] or ":80").endswith(f":{reference['port']}")
    return _after_refusal({places[r["name"]]: r["weight"] for r in rule["backendRefs"]}, 0)


def read_json(content):
    document = json.loads(content)
    weights = {line["endpoint"]: line["weight"] for line in document["backends"]}
    assert sum(weights.values()) + document["refused"] == 10**6
    return _after_refusal(weights, Fraction(document["refused"], 10**6))


def read_kubernetes(content):
    """The route must lead to Services of the same list, and those to the endpoints."""
    *objects, route = json.loads(content)["items"]
    services = {o["metadata"]["name"]: o["spec"] for o in objects if o["kind"] == "Service"}
    places = json.loads(route["metadata"]["annotations"]["mecfed/services"])
    for reference in route["spec"]["rules"][0]["backendRefs"]:
        (port,) = services[reference["name"]]["ports"]
        assert port["port"] == reference["port"]
        found = [
            (each["addresses"], part["ports"])
            for part in objects
            if part["metadata"]["labels"].get("kubernetes.io/service-name") == reference["name"]
            for each in part["endpoints"]
        ]
        place = places.get(reference["name"])
        assert found == ([([endpoint.split(place)[0].rstrip(".")], [port])] if place else [])
    return read_gateway_api(json.dumps(route, ensure_ascii=False))


READERS = {name: globals()[f"read_{name.replace('-', '_')}"] for name in FORMATS}
each_format = pytest.mark.parametrize("format", FORMATS)


def shares(format, period, slot=0, **style):
    return READERS[format](written(format, period, slot, **style))


def exactly(units):
    return _after_refusal(units, 0)


def many(units, unserved=0):
    endpoints = {f"p{at}": f"p{at}.example:80" for at in range(len(units))}
    return period_of(endpoints, dict(zip(endpoints, units, strict=True)) | {REFUSED: unserved})


@pytest.mark.parametrize(
    ("units", "total", "weights"),
    [
        ([47_000, 16_000, 15_800, 12_000, 6_100, 3_100], 100, [47, 16, 16, 12, 6, 3]),
        ([14, 25, 61], 10, [1, 3, 6]),
        ([1, 1, 1], 100, [34, 33, 33]),
        ([10**9, 1, 0, 1], 256, [254, 1, 0, 1]),
        ([1, 1, 2, 6], 5, [1, 1, 1, 2]),
        ([9, 1, 1], 3, [1, 1, 1]),
    ],
)
def test_weights_go_by_largest_remainder_and_none_is_lost(units, total, weights):
    assert apportion(units, total) == weights


@each_format
def test_providers_and_unserved_demand_get_their_shares(format):
    period = period_of(ENDPOINTS, {SITE: 20, "south": 50, "west/a": 10, REFUSED: 20})
    served = dict(zip(ENDPOINTS.values(), (20, 50, 10), strict=True))
    assert shares(format, period) == exactly(served | {REFUSED: 20})
    assert shares(format, period, unserved="spread") == exactly(served)


@each_format
def test_shares_are_within_a_point_and_none_rounds_to_nothing(format):
    draw = random.Random(1)
    cases = [([1, 10**9 - 2], 1), ([1], 10**9 - 1)]
    for _ in range(60):
        units = [draw.randint(1, 10 ** draw.randint(0, 7)) for _ in range(draw.randint(2, 16))]
        cases.append((units[1:], units[0]))
    for units, unserved in cases:
        agreed = {f"p{at}.example:80": n for at, n in enumerate(units)} | {REFUSED: unserved}
        found = shares(format, many(units, unserved))
        assert min(found.values()) > 0
        most = 0.01 if format == "haproxy" else 0.00002
        assert found == pytest.approx(exactly(agreed), abs=most)


@each_format
def test_providers_that_share_an_endpoint_are_one_backend(format):
    endpoints = {"a": "Edge.example:80", "b": "edge.example:80", "c": "[2001:DB8:0::1]:80"}
    endpoints |= {"d": "[2001:db8::1]:80", "e": "[::ffff:192.0.2.1]:80", "f": "192.0.2.1:80"}
    period = period_of(endpoints, dict(zip("abcdef", (1, 1, 1, 2, 2, 3), strict=True)))
    agreed = {"edge.example:80": 2, "[2001:db8::1]:80": 3, "192.0.2.1:80": 5}
    assert shares(format, period) == exactly(agreed)


@each_format
def test_a_slot_without_demand_goes_to_the_site_or_else_its_latest_providers(format):
    slots = {}, {"south": 5}, {"west/a": 3, "south": 1, REFUSED: 9}, {REFUSED: 4}
    assert shares(format, period_of(ENDPOINTS, *slots)) == {"hill.example:80": 1}
    others = {site: place for site, place in ENDPOINTS.items() if site != SITE}
    latest = exactly({"[2001:db8::1]:8443": 3, "south.example:443": 1})
    assert shares(format, period_of(others, *slots)) == latest
    with pytest.raises(Conflict, match="go to 'north/hill' in slot 0"):
        written(format, period_of({}, {}))


@each_format
def test_wholly_unserved_demand_is_refused_unless_it_is_spread(format):
    period = period_of(ENDPOINTS, {REFUSED: 5})
    assert shares(format, period) == {REFUSED: 1}
    assert shares(format, period, unserved="spread") == {"hill.example:80": 1}


def test_a_route_keeps_the_largest_providers_and_names_the_rest():
    assert len(shares("gateway-api", many(range(1, 17)))) == 16
    assert b"left-out" not in written("gateway-api", many(range(1, 17)))
    assert b"1 unit(s) of 'p0' are refused" in written("gateway-api", many(range(1, 17), 1))

    period = many(range(1, 18), 47)
    kept = {f"p{at}.example:80": at + 1 for at in range(2, 17)}
    assert shares("gateway-api", period) == exactly(kept | {REFUSED: 50})
    assert b"3 unit(s) of 'p1', 'p0' are refused" in written("gateway-api", period)
    spread = shares("gateway-api", period, unserved="spread")
    assert spread == pytest.approx(exactly(kept | {"p1.example:80": 2}), abs=1e-6)
    assert b"of 'p0' are spread" in written("gateway-api", period, unserved="spread")


def test_haproxy_keeps_shares_among_hundreds_and_names_what_is_past_its_limit():
    assert shares("haproxy", many([10**6] + [1] * 300))["p0.example:80"] > 0.98
    content = written("haproxy", many([2] * 4095 + [1] * 30))
    assert read_haproxy(content)[REFUSED] == Fraction(30, 8220)
    assert re.search(rb"# Left out: .* 30 unit\(s\) of 'p4095', .* and 10 more", content)


@each_format
def test_ids_change_no_share_and_long_names_stay_valid(format):
    ids = ['a"\\', "b' #}", "backend x/server y", "${HOME}%[src]", "日本🙂: &a", "-" * 64]
    hosts = ["kubernetes", "a_b.example", "a-b.example", "a.b.example.", "1a", f"{'x' * 63}.y"]
    endpoints = {site: f"{host}:1" for site, host in zip(ids, hosts, strict=True)}
    period = period_of(endpoints, dict(zip(ids, (1, 1, 1, 1, 2, 4), strict=True)), site=ids[4])
    agreed = dict(zip(endpoints.values(), (1, 1, 1, 1, 2, 4), strict=True))
    if format == "kubernetes":
        agreed[REFUSED] = sum(map(agreed.pop, ["kubernetes:1", "a_b.example:1", "1a:1"]))
    assert shares(format, period) == exactly(agreed)


@each_format
@pytest.mark.parametrize("name", ["", "a b", "a\n", "a\nserver x", "-a", "é", "${X}", "a" * 64])
def test_a_name_that_could_be_more_than_a_name_is_refused(format, name):
    with pytest.raises(InvalidInput, match=r"^name: "):
        Style(format, name)


def test_kubernetes_names_follow_its_stricter_rules():
    period = many([1])
    assert written("haproxy", period, name="My_pool").startswith(b"backend My_pool\n")
    for wrong in {"name": "My_pool"}, {"name": "a."}, {"gateway": "a/b/c"}, {"gateway": "a\n"}:
        with pytest.raises(InvalidInput, match=f"^{next(iter(wrong))}: "):
            Style("gateway-api", **wrong)
    route = json.loads(written("gateway-api", period, name="a.b", gateway="infra/edge"))
    assert route["metadata"]["name"] == "a.b"
    assert route["spec"]["parentRefs"] == [{"name": "edge", "namespace": "infra"}]


@pytest.mark.parametrize(
    "text",
    [
        *("a", "a:", ":80", "a:0", "a:65536", "a:080", "a:+80", "a:８０", "a:80\n", "a:80 check"),
        *("http://a:80", "a/b:80", "unix@a:80", "*:80", "$A:80", "é.example:80", "a..b:80"),
        *("-a:80", "_http._tcp.example:80", f"{'a' * 64}.example:80", f"{'a.' * 127}a:80", ".:80"),
        *("127.1:80", "2130706433:80", "0x7f.1:80", "0177.0.0.1:80", "1.2.3.4.:80", "1.2.3.256:80"),
        *("::1:80", "[::1]", "[fe80::1%eth0]:80", "[1.2.3.4]:80", "[:::]:80"),
    ],
)
def test_what_is_not_plainly_a_host_and_port_is_no_endpoint(text):
    with pytest.raises(ValueError, match=r"^must "):
        endpoint.split(text)
