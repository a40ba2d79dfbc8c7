import json
import signal

import pytest
from standardwebhooks import Webhook

from mecfed.errors import InvalidInput
from mecfed.notices import targets
from tests.support.markets import FIVE
from tests.support.processes import until
from tests.support.schemas import fits

LOCAL = {"send_notices": True, "allow_private_webhooks": True, "webhook_retry_s": 0.1}


def test_a_signed_notice_is_retried_through_a_restart_and_follows_no_redirect(site, receiver):
    receiver.status, server = 307, site.broker(**LOCAL)
    admin = server.client()
    secret = admin.ok("POST", "/subscriptions", {"url": receiver.url})["secret"]
    admin.solve(market=FIVE)
    run = admin.solve()
    until(lambda: len(receiver.received) >= 3, "retries")
    assert admin.ok("GET", "/subscriptions")["items"][0]["last_error"] == "answered 307"
    server.stop()

    receiver.status, admin = 204, site.server(**LOCAL).client()
    until(lambda: admin.ok("GET", "/subscriptions")["items"][0]["last_delivered_at"], "delivery")
    assert "mecfed_notices_waiting 0" in admin.get("/metrics").text
    assert len({headers["webhook-id"] for _, headers, _, _ in receiver.received}) == 1
    for path, headers, body, _ in receiver.received:
        assert f"http://{headers['host']}{path}" == receiver.url
        assert Webhook(secret).verify(body, headers) == {
            "type": "federations.published",
            "timestamp": run["finished_at"],
            "data": {"run_id": run["id"]},
        }
    document = admin.get("/openapi.json").json()
    described = document["webhooks"]["federations.published"]["post"]
    schema = described["requestBody"]["content"]["application/json"]["schema"]
    assert fits(json.loads(body), schema, document)
    assert {p["name"] for p in described["parameters"]} == {h for h in headers if "webhook" in h}


def test_the_address_is_judged_again_at_delivery(sqlite_site, receiver):
    lax = sqlite_site.server(allow_private_webhooks=True)
    lax.client().ok("POST", "/subscriptions", {"url": receiver.url})
    lax.stop(signal.SIGKILL)
    admin = sqlite_site.server(send_notices=True).client()
    assert admin.post("/subscriptions", json={"url": receiver.url}).status_code == 422
    admin.solve()
    error = until(lambda: admin.ok("GET", "/subscriptions")["items"][0]["last_error"], "a refusal")
    assert "MECFED_ALLOW_PRIVATE_WEBHOOKS" in error
    assert receiver.received == []


# From here on, addresses are only judged: nothing is looked up or connected to.
NOT_PUBLIC = ["127.0.0.1", "10.1.2.3", "172.16.0.1", "192.168.0.1", "169.254.1.1", "0.0.0.0"]
NOT_PUBLIC += ["100.64.0.1", "224.0.0.1", "255.255.255.255", "::1", "::", "fe80::1", "fd00::1"]
NOT_PUBLIC += [
    "fec0::1",
    "ff02::1",
    "::ffff:10.0.0.1",
    "64:ff9b::a00:1",
    "2002:a00:1::",
    "::7f00:1",
]
PUBLIC = ["93.184.215.14", "2606:2800:21f:cb07::1", "64:ff9b::5db8:d70e"]


@pytest.mark.parametrize("address", NOT_PUBLIC)
def test_one_address_that_is_not_public_refuses_a_host(address):
    assert targets.vetted(PUBLIC, allow_private=False) == PUBLIC
    with pytest.raises(targets.RefusedTarget):
        targets.vetted([*PUBLIC, address], allow_private=False)
    assert targets.vetted([address], allow_private=True) == [address]


@pytest.mark.parametrize(
    "url",
    [
        "http://2130706433/",
        "http://0x7f.1/",
        "http://[::ffff:7f00:1]/",
        "http://a.example@10.0.0.1/",
        "https://x.LOCALHOST./",
        "file:///etc/hosts",
        "http://",
        "http://a.example:99999/",
    ],
)
def test_a_url_that_is_plainly_unfit_is_refused_at_once(url):
    targets.check_url("https://orchestrator.example/hook", allow_private=False)
    with pytest.raises(InvalidInput, match=r"^url: "):
        targets.check_url(url, allow_private=False)
