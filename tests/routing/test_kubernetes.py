"""The objects around an HTTPRoute."""

import json

from tests.routing.periods import SITE, period_of, written

ENDPOINTS = {SITE: "192.0.2.1:80", "south": "South.example.:443", "west": "[2001:db8::1]:80"}
PERIOD = period_of(ENDPOINTS, {"south": 1}, {"west": 1}, {}, tls_names={"south": "south.example"})


def objects(period=PERIOD, slot=0, **more):
    return json.loads(written("kubernetes", period, slot, **more))["items"]


def slices(items):
    return [
        (each["addressType"], [member["addresses"][0] for member in each["endpoints"]])
        for each in items
        if each["kind"] == "EndpointSlice"
    ]


def test_only_the_route_differs_between_slots():
    *others, route = objects()
    assert [objects(slot=slot)[:-1] for slot in (1, 2)] == [others, others]
    assert route == json.loads(written("gateway-api", PERIOD))
    expected = [("IPv4", ["192.0.2.1"]), ("FQDN", ["south.example"]), ("IPv6", ["2001:db8::1"])]
    assert slices(others) == expected


def test_a_service_with_tls_comes_after_the_policy_that_checks_its_name():
    own = {"caCertificateRefs": [{"group": "", "kind": "ConfigMap", "name": "partners"}]}
    for ca, trust in (None, {"wellKnownCACertificates": "System"}), ("partners", own):
        items = objects(ca=ca)
        (at,) = (at for at, each in enumerate(items) if each["kind"] == "BackendTLSPolicy")
        service, (used,) = items[at + 1], items[-1]["spec"]["rules"][0]["backendRefs"]
        assert (service["kind"], service["metadata"]["name"]) == ("Service", used["name"])
        assert items[at]["spec"] == {
            "targetRefs": [{"group": "", "kind": "Service", "name": used["name"]}],
            "validation": {"hostname": "south.example"} | trust,
        }


def test_applying_over_earlier_objects_leaves_no_old_address_in_use():
    period = period_of({"south": "south.example:80"}, {"south": 1})
    named = objects(period)
    four, six = (
        objects(period, addresses={"south.example": (address,)})
        for address in ("192.0.2.7", "2001:db8::7")
    )
    assert slices(four) == [("IPv4", ["192.0.2.7"]), ("IPv6", [])]
    assert slices(six) == [("IPv4", []), ("IPv6", ["2001:db8::7"])]
    assert [each["metadata"] for each in four] == [each["metadata"] for each in six]
    assert named[0]["metadata"]["name"] != four[0]["metadata"]["name"]


def test_an_endpoint_that_kubernetes_would_refuse_is_left_out_and_named():
    for host in "127.0.0.1", "[::1]", "169.254.0.1", "0.0.0.0", "db", "a_b.example":
        period = period_of({"odd": f"{host}:80"}, {"odd": 2})
        for unserved in "refuse", "spread":
            service, route = objects(period, unserved=unserved)
            (used,) = route["spec"]["rules"][0]["backendRefs"]
            assert used["name"] == service["metadata"]["name"] == "mecfed-refused"
            assert "2 unit(s) of 'odd'" in route["metadata"]["annotations"]["mecfed/left-out"]
