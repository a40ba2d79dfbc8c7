"""The broker behind proxies and load balancers."""

import http.client
import json
import re
import socket
import time
from contextlib import closing

import httpx
import pytest

from mecfed import settings
from mecfed.errors import SetupError
from tests.support.markets import FIVE, ROOT, profile
from tests.support.processes import ADMIN, Client, Site, until
from tests.support.proxies import nginx

(DOCUMENTED,) = re.findall("```nginx\n(.*?)```", (ROOT / "docs/deployment.md").read_text(), re.S)


@pytest.fixture(scope="module")
def servers(tmp_path_factory):
    """One with the defaults and one with every HTTP setting, on databases of their own."""
    folders = [tmp_path_factory.mktemp("http") for _ in range(2)]
    one, two = (Site(f"sqlite:///{folder}/db", folder) for folder in folders)
    with closing(one), closing(two):
        changed = {"root_path": "broker/", "trusted_proxies": "10.0.0.0/8", "keep_alive_s": 1}
        yield one.server(), two.server(**changed)


@pytest.fixture
def plain(servers):
    return servers[0]


@pytest.fixture
def rooted(servers):
    return servers[1]


def documented_block(server):
    return DOCUMENTED.replace("http://127.0.0.1:8000", server.url)


def logged(server, request_id):
    return json.loads(server.printed(rf'.*"request_id": "{request_id}".*\n')[0])


def test_head_is_answered_as_get_without_a_body(plain):
    admin, url = plain.client(), httpx.URL(plain.url)
    admin.ok("PUT", "/market", FIVE)
    admin.solve()
    paths = admin.ok("GET", "/openapi.json")["paths"]
    fixed = [path for path in paths if "get" in paths[path] and "{" not in path]
    assert {"/healthz", "/readyz", "/federations"} < set(fixed)
    for path in *fixed, "/", "/docs", "/msps/sp1", "/msps/nobody", "/exports/plan.csv":
        get, head = admin.get(path), admin.head(path)
        varying = {"date", "x-request-id"} | ({"content-length"} if path == "/metrics" else set())
        assert head.status_code == get.status_code, path
        assert {name for name, _ in head.headers.items() ^ get.headers.items()} <= varying, path
    seen = {"If-None-Match": admin.get("/federations").headers["ETag"]}
    assert admin.head("/federations", headers=seen).status_code == 304
    assert plain.client(None).head("/federations").status_code == 401
    assert admin.head("/runs/latest/cancel").status_code == 405

    with socket.create_connection((url.host, url.port)) as raw, raw.makefile("rb") as reply:
        raw.sendall(b"HEAD /readyz HTTP/1.0\r\nX-Request-ID: a-head\r\n\r\n")
        assert reply.read().endswith(b"\r\n\r\n")
    line = logged(plain, "a-head")
    assert (line["method"], line["route"], line["status"]) == ("HEAD", "/readyz", 200)


def test_an_idle_connection_stays_open_for_as_long_as_the_setting_says(plain, rooted):
    def ask(connection):
        connection.request("GET", "/healthz")
        return connection.getresponse().read()

    kept, brief = (http.client.HTTPConnection(s.url.split("//")[1]) for s in (plain, rooted))
    with closing(kept), closing(brief):
        assert ask(kept) == ask(brief)
        time.sleep(6)  # uvicorn's own limit is 5 s
        assert ask(kept) == b'{"status":"ok"}'
        brief.sock.settimeout(30)
        assert brief.sock.recv(1) == b""
    assert settings.Settings.model_fields["keep_alive_s"].default > 60


def test_a_redirect_arrives_behind_nginx_on_another_port(plain):
    plain.client().ok("PUT", "/market", {"msps": [profile("zürich 1"), profile("b")]})
    with nginx(documented_block(plain)) as url, Client(url, ADMIN) as client:
        for given, meant in (
            ("/msps/?limit=1", "/msps?limit=1"),
            ("/msps/z%C3%BCrich%201/", "/msps/z%C3%BCrich%201"),
            ("/msps/a%3Fb/", "/msps/a%3Fb"),
        ):
            # Checked before it is followed, so that nothing goes to another port.
            assert client.get(given).next_request.url == url + meant
            assert client.get(given, follow_redirects=True).json() == client.get(meant).json()
        assert client.post("/msps/", json=profile("c"), follow_redirects=True).status_code == 201
        assert client.get(f"{url}//elsewhere.example/").status_code == 404


def test_forwarded_headers_count_only_from_the_proxies_that_are_named(plain, rooted):
    def seen_by(server, caller):
        forwarded = {"X-Forwarded-For": caller, "X-Forwarded-Proto": "https"}
        reply = server.client().get("/healthz", headers=forwarded)
        line = logged(server, reply.headers["X-Request-ID"])
        return line["client"], line["scheme"]

    assert seen_by(plain, "192.0.2.7") == ("192.0.2.7", "https")
    assert seen_by(rooted, "192.0.2.7") == ("127.0.0.1", "http")
    assert seen_by(plain, ADMIN) == (None, "https")


@pytest.mark.parametrize("stripped", [False, True], ids=["passed on", "stripped"])
def test_under_a_root_path_everything_points_inside_it(rooted, stripped):
    block = documented_block(rooted).replace("location / ", "location /broker/ ")
    block = block.replace(f"{rooted.url};", f"{rooted.url}/;") if stripped else block
    with nginx(block + "location / { return 418; }") as url, Client(url, ADMIN) as client:
        client.ok("PUT", "/broker/market", {"msps": []})
        for path, body in ("/broker/msps", profile("a")), ("/broker/runs", {}):
            location = client.post(path, json=body).headers["Location"]
            assert location.startswith(f"{path}/")
            assert client.get(location).status_code == 200
        assert client.get("/broker/msps/").next_request.url == f"{url}/broker/msps"
        assert "/broker/docs" in client.get("/broker/nothing").json()["detail"]

        page = client.get("/broker/docs")
        files = re.findall(r"""(?:href=|src=|url: )["'](.*?)["']""", page.text)
        assert len(files) == 4
        assert [client.get(page.url.join(file)).status_code for file in files] == [200] * 4
        document = client.ok("GET", "/broker/openapi.json")
        assert document["servers"] == [{"url": "/broker"}]
        link = re.search(r"\[dashboard]\((.*?)\)", document["info"]["description"])[1]
        assert page.url.join(link) == f"{url}/broker/"
        for path in "/broker/", "/broker/static/main.js":
            assert client.get(path).status_code == 200


def test_under_a_root_path_the_probes_also_answer_without_it(rooted):
    anyone = rooted.client(None)
    until(lambda: anyone.get("/readyz").is_success, "readiness")
    assert anyone.get("/broker").next_request.url == f"{rooted.url}/broker/"


def test_a_root_path_may_be_the_name_of_a_route(sqlite_site):
    server = sqlite_site.server(root_path="/msps")
    block = f"location /msps/ {{ proxy_pass {server.url}/; }}"
    with nginx(block) as url, Client(url, ADMIN) as client:
        location = client.post("/msps/msps", json=profile("a")).headers["Location"]
        assert (location, client.ok("GET", location)["id"]) == ("/msps/msps/a", "a")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("root_path", "https://a.example/broker"),
        ("root_path", "/a/../b"),
        ("root_path", "/a'b"),
        ("trusted_proxies", "proxy.example"),
        ("keep_alive_s", "0"),
    ],
)
def test_a_setting_that_could_not_work_is_refused_by_name(name, value, monkeypatch):
    monkeypatch.setenv(f"MECFED_{name.upper()}", value)
    with pytest.raises(SetupError, match=f"^MECFED_{name.upper()}: "):
        settings.load()
