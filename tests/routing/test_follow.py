"""`mecfed follow` against a stand-in broker, which can misbehave as the real one does not."""

import json
import signal
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import psutil
import pytest

from mecfed.cli.following import output
from tests.routing.periods import SITE, period_of, written
from tests.routing.proxies import free_port
from tests.routing.stand_in import ENDPOINTS, FIRST, SECOND
from tests.support.processes import environment, is_gone, until


def test_once_replaces_the_file_by_rename_and_keeps_its_mode(once, out):
    out.write_text("before")
    out.chmod(0o640)
    with out.open() as reading:
        assert once()[0] == 0
        assert reading.read() == "before"
    assert out.read_bytes() == written("envoy", FIRST)
    assert out.stat().st_mode & 0o777 == 0o640
    assert list(out.parent.iterdir()) == [out]


def test_the_urls_path_is_kept_and_an_id_stays_one_parameter(once, broker):
    for prefix in "/a/broker", "/a/broker/":
        assert once("--url", broker.url + prefix, "--site", "a&b=#/c d")[0] == 0
        path, headers = broker.asked.pop()
        assert path == "/a/broker/routing?site=a%26b%3D%23%2Fc+d"
        assert headers["Authorization"] == "Bearer secret"


def test_the_command_sees_the_new_file_and_nothing_else_from_the_broker(once, broker, out):
    broker.reply = period_of({"$(touch x)": "rival.example:80"}, {"$(touch x)": 1})
    assert once("--then", f'cd {out.parent}; cp out.json copy; (env; echo "$@") > seen')[0] == 0
    assert out.with_name("copy").read_bytes() == written("envoy", broker.reply)
    seen = out.with_name("seen").read_text()
    assert [word for word in ("MECFED_KEY", "run_1", "rival", "touch x") if word in seen] == []
    status, said = once("--then", "exit 3")
    assert (status, said.splitlines()[-1]) == (1, "mecfed: --then ended with status 3")


def test_a_command_that_is_given_up_leaves_nothing_running(once, follower, out, monkeypatch):
    pids = out.with_name("pids")
    sleep = f"sh -c 'echo $$ >> {pids}; exec sleep 100'"
    pipeline = f"{sleep} | timeout 100 {sleep}"

    def all_have_ended():
        processes = [p for p in psutil.process_iter() if str(p.pid) in pids.read_text().split()]
        return all(map(is_gone, processes))

    monkeypatch.setattr(output, "_COMMAND_TIMEOUT_S", 0.3)
    pids.touch()
    while len(pids.read_text().split()) < 2:
        assert "--then did not end within" in once("--then", pipeline)[1]
    until(all_have_ended, seconds=30)

    pids.write_text("")
    process = follower("--then", pipeline)
    until(lambda: len(pids.read_text().split()) == 2)
    process.popen.terminate()
    until(all_have_ended, seconds=30)


def test_a_file_that_the_proxy_will_need_is_missed_aloud(once, out):
    status, said = once("--client-cert", f"{out}.pem")
    assert (status, f"--client-cert: cannot find {out}.pem" in said) == (0, True)


def test_a_link_that_cannot_be_renewed_is_named(once, out, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    out.symlink_to("target")
    monkeypatch.setattr("os.symlink", refuse)
    status, said = once()
    assert (status, f"link {out}: Permission denied; an Envoy" in said) == (0, True)
    assert "link" not in once("--format", "haproxy")[1].replace(str(out.parent), "")


@pytest.mark.parametrize(
    ("reply", "said"),
    [
        ((401, b'{"detail": "revoked\\u001b[2J"}'), "401: revoked\\x1b[2J"),
        ((502, b"<html>"), "502: Bad Gateway"),
        ((302, b"", [("Location", "/elsewhere")]), "302"),
        ((304,), "304"),
        ((200, b""), "not valid JSON"),
        ((200, json.dumps(FIRST).encode()[:-9]), "not valid JSON"),
        (FIRST | {"slots": []}, "slots"),
        (FIRST | {"run_id": "a\n"}, "run_id"),
        (FIRST | {"endpoints": ENDPOINTS | {"south": "a:80 check"}}, "host:port"),
        (FIRST | {"tls_names": {"south": "a) verify none"}}, "host name"),
        (FIRST | {"endpoints": {SITE: "hill.example:80"}}, "'south' is missing"),
        (FIRST | {"endpoints": {"south": "south.example:80"}}, f"go to {SITE!r} in slot 0"),
    ],
)
def test_a_reply_that_is_no_whole_plan_changes_nothing(once, broker, out, reply, said):
    out.write_text("before")
    broker.reply = reply
    status, complaint = once("--then", f"rm {out}")
    assert (status, out.read_text(), len(broker.asked)) == (1, "before", 1)
    assert said in complaint


def test_wrong_flags_are_named_before_the_broker_is_asked(once, broker, out):
    wrong = [("--name", "a b"), ("--site", "a/b/c"), ("--gateway", "A"), ("--out", str(out.parent))]
    wrong += ("--out", str(out / "x")), ("--url", "127.0.0.1"), ("--url", f"{broker.url}?a=b")
    wrong += ("--ca", "ca.pem"), ("--client-cert", "/a\nb"), ("--resolve", "dns.example:53")
    for flag, value in wrong:
        status, said = once(flag, value)
        assert (status, said.split()[1]) == (2, f"{flag}:")
    for key in "", "a\nb", "é":
        assert once(key=key)[1].startswith("mecfed: MECFED_KEY: ")
    assert broker.asked == []
    status, said = once("--url", f"http://127.0.0.1:{free_port()}")
    assert (status, "cannot reach the broker" in said) == (1, True)


def test_another_msps_private_endpoint_is_refused_in_every_spelling(once, broker, out):
    hosts = """127.0.0.1 127.9.9.9 0.0.0.0 10.0.0.1 172.16.0.1 192.168.0.1 169.254.0.1 100.64.0.1
        224.0.0.1 [::1] [::] [fe80::1] [fd00::1] [fec0::1] [::ffff:127.0.0.1] [::FFFF:a00:1]
        [::10.0.0.1] [::ffff:0:10.0.0.1] [64:ff9b::a00:1] [64:ff9b:1::a00:1] [2002:7f00:1::]
        localhost LocalHost. a.localhost localhost.localdomain db db.internal a.svc.cluster.local"""
    for host in hosts.split():
        broker.reply = period_of({"northern": f"{host}:80"}, {"northern": 1})
        status, said = once("--no-allow-private")
        assert (status, out.exists()) == (1, False), host
        assert "'northern' is a loopback, link-local or private address" in said


def test_ones_own_private_endpoint_passes_unless_a_rival_names_it_too(once, broker):
    endpoints = {SITE: "10.0.0.1:80", "NORTH/b": "localhost:80", "10.0.0.1": "local.example:80"}
    endpoints |= {"v4": "11.0.0.1:80", "v6": "[2a00::1]:80"}
    broker.reply = period_of(endpoints, dict.fromkeys(endpoints, 1))
    assert once("--no-allow-private")[0] == 0
    broker.reply["endpoints"]["v4"] = "10.0.0.1:80"
    assert once("--no-allow-private")[0] == 1


def test_private_endpoints_need_the_flag_unless_the_broker_is_on_loopback(
    once, broker, monkeypatch
):
    broker.reply = period_of({"south": "10.0.0.1:80"}, {"south": 1})
    # The stand-in is also the HTTP proxy, so the distant name is never looked up.
    monkeypatch.setenv("http_proxy", broker.url)
    monkeypatch.setenv("no_proxy", "")
    assert once("--url", "http://broker.example")[0] == 1
    assert once("--url", "http://broker.example", "--allow-private")[0] == 0
    assert once()[0] == 0
    assert [path.startswith("http:") for path, _ in broker.asked] == [True, True, False]


def test_providers_left_out_of_a_format_are_named(once, broker):
    endpoints = {f"p{at:02}": f"p{at}.example:80" for at in range(17)}
    broker.reply = period_of(endpoints, dict.fromkeys(endpoints, 1))
    status, said = once("--format", "gateway-api")
    assert (status, "of 'p15', 'p16' are refused" in said) == (0, True)


def test_following_loads_no_solver_or_database(flags, out):
    script = "import sys; from mecfed.cli.main import main; main(); print(*sys.modules)"
    command = [sys.executable, "-c", script, *flags, "--once"]
    modules = subprocess.check_output(command, env=environment(key="secret"), text=True).split()
    assert out.exists()
    heavy = {"numpy", "numba", "pulp", "highspy", "pylmcf", "sqlalchemy", "fastapi"}
    assert heavy.isdisjoint(modules)


def test_a_wrong_key_ends_it_at_the_start(follower, broker):
    broker.reply = 403, b'{"detail": "not yours"}'
    process = follower()
    assert process.popen.wait(90) == 1
    assert process.log.read_text() == "mecfed: the broker answered 403: not yours\n"


def test_it_outlasts_bad_replies_and_a_failing_command(follower, broker, out):
    broker.reply = 404, b'{"detail": "nothing is published"}'
    process = follower("--then", "echo >> tries; test $(wc -l < tries) -ge 2 && cp out.json copy")
    process.printed("nothing is published; retrying")
    broker.reply = FIRST
    until(out.with_name("copy").exists, "the command to be run again")
    until(
        lambda: broker.asked[-1][1]["If-None-Match"] == '"tag"' and "wait=" in broker.asked[-1][0]
    )

    broker.reply = 401, b'{"detail": "revoked"}'
    process.printed("revoked; following run_1 and retrying")
    broker.reply = period_of({}, {SITE: 1}, {"west": 1}, run_id="run_bad")
    process.printed(rf"'{SITE}' in slot 0.* stays as it is\n.*1 other slot.*slot 1.*'west'")
    assert out.read_bytes() == written("envoy", FIRST)

    broker.reply = SECOND
    until(lambda: out.with_name("copy").read_bytes() == written("envoy", SECOND))
    assert out.with_name("tries").read_text() == "\n" * 3
    assert process.stop(signal.SIGTERM) == 0


@pytest.mark.parametrize("unserved", ["refuse", "spread"])
def test_a_rival_without_a_usable_endpoint_does_not_hold_back_the_file(
    follower, broker, out, unserved
):
    process = follower("--no-allow-private", "--format", "json", "--unserved", unserved)
    process.printed("wrote slot 0 of run_1")
    units = {SITE: 1, "south": 3, "absent": 2, "inside": 4}
    broker.reply = period_of(ENDPOINTS | {"inside": "10.0.0.1:80"}, units, run_id="run_2")
    process.printed("(?s)'absent' is missing.*'inside' is a loopback.*wrote slot 0 of run_2")
    routing = json.loads(out.read_text())
    weights = {each["endpoint"]: each["weight"] for each in routing["backends"]}
    unit, refused = (100_000, 600_000) if unserved == "refuse" else (250_000, 0)
    assert weights == {"hill.example:80": unit, "south.example:80": 3 * unit}
    assert (routing["unserved"], routing["refused"]) == (6, refused)


def test_a_request_that_hangs_delays_no_slot(follower, broker, out):
    process = follower()
    process.printed("wrote slot 0 of run_1")
    for lead_s in 2, 8, 32:  # a loaded machine may miss the first slot
        starts_at = datetime.now(UTC) + timedelta(seconds=lead_s)
        times = {"starts_at": starts_at.isoformat(), "slot_minutes": 60, "run_id": f"in{lead_s}"}
        broker.reply = period = period_of(ENDPOINTS, {SITE: 1}, {"south": 1}, **times)
        if process.printed(rf"wrote slot (\d) of in{lead_s}")[1] == "1":
            break
    broker.reply = None
    process.printed(f"(?s)wrote slot 1 of in{lead_s}.*wrote slot 0 of in{lead_s}")
    assert starts_at <= datetime.now(UTC) < starts_at + timedelta(seconds=40)
    assert out.read_bytes() == written("envoy", period)
