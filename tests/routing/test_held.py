"""What `mecfed follow` holds of the next period, and keeps for a restart."""

import json
import signal
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from mecfed import codec
from mecfed.cli.following import held as held_module
from mecfed.cli.following.held import Held, HeldFile
from mecfed.cli.following.source import Source
from tests.routing.periods import SITE, period_of, written
from tests.routing.stand_in import ENDPOINTS, FIRST, SECOND

UNPUBLISHED = 404, b'{"detail": "no run is published yet"}'
URL = "https://broker.example"
DAY = timedelta(days=1)
# Of a market whose periods begin half a day from now, so that no test meets a boundary.
MIDNIGHT = datetime.now(UTC).replace(microsecond=0) + DAY / 2
HELD = codec.validate(Held, {"plan": FIRST, "next": SECOND, "until": MIDNIGHT})


def daily(run_id, starts_at):
    times = {"starts_at": starts_at.isoformat(), "slot_minutes": 480, "run_id": run_id}
    return period_of(ENDPOINTS, {SITE: 1}, {"south": 1}, {SITE: 2}, **times)


def around_midnight(held):
    plans = held.at(MIDNIGHT - timedelta(microseconds=1)), held.at(MIDNIGHT)
    return [plan and plan.run_id for plan in plans]


@pytest.fixture
def first_change(broker):
    def ask(held):
        with closing(Source(broker.url, SITE, "secret")) as source:
            return next(source.changes(held))

    return ask


def test_the_next_plan_takes_over_when_the_broker_says(broker, first_change, once, out):
    broker.reply = FIRST | {"next": SECOND, "until": MIDNIGHT.isoformat()}
    assert around_midnight(first_change(Held())) == ["run_1", "run_2"]
    broker.reply["until"] = (MIDNIGHT - DAY).isoformat()
    assert (once()[0], out.read_bytes()) == (0, written("envoy", SECOND))


@pytest.mark.parametrize("starts_at", [MIDNIGHT, MIDNIGHT - 9 * DAY], ids=["own", "standing"])
def test_a_plan_that_only_the_next_period_has_waits_for_its_start(broker, first_change, starts_at):
    broker.reply, broker.next_reply = UNPUBLISHED, daily("run_3", starts_at)
    assert around_midnight(first_change(Held())) == [None, "run_3"]
    assert around_midnight(first_change(HELD)) == ["run_1", "run_3"]


@pytest.mark.parametrize(
    ("reply", "next_reply", "after_midnight"),
    [
        (FIRST, None, "run_1"),
        (UNPUBLISHED, None, "run_1"),
        (UNPUBLISHED, (409, b'{"detail": "set starts_at"}'), "run_1"),
        (UNPUBLISHED, FIRST | {"run_id": "without_times"}, "run_1"),
        (UNPUBLISHED, (503, b'{"detail": "busy"}'), "run_2"),
        ((404, b"a gateway's page"), None, "run_2"),
        ((502,), None, "run_2"),
    ],
)
def test_the_next_plan_is_dropped_only_on_the_brokers_word(
    broker, first_change, reply, next_reply, after_midnight
):
    broker.reply, broker.next_reply = reply, next_reply
    assert around_midnight(first_change(HELD)) == ["run_1", after_midnight]


def test_each_broker_and_site_has_a_file_of_its_own(tmp_path, capsys):
    HeldFile(tmp_path, URL, SITE).write(HELD)
    (path,) = tmp_path.iterdir()
    assert HeldFile(tmp_path, URL, SITE.upper()).read() == HELD
    for at, other in enumerate([(f"{URL}/other", SITE), (URL, "south")]):
        assert HeldFile(tmp_path, *other).read() == Held()
        assert capsys.readouterr().err == ""
        file = HeldFile(tmp_path / str(at), *other)
        file.write(Held())
        next((tmp_path / str(at)).iterdir()).write_bytes(path.read_bytes())
        assert file.read() == Held()
        assert "for another broker or site" in capsys.readouterr().err


def test_a_damaged_file_is_a_warning_and_is_replaced(tmp_path, capsys):
    file = HeldFile(tmp_path, URL, SITE)
    file.write(HELD)
    (path,) = tmp_path.iterdir()
    whole = path.read_bytes()
    for damaged in b"", b"\xff" * 99, b"[]", whole[:-9], whole.replace(b":80", b":80 check"):
        path.write_bytes(damaged)
        assert file.read() == Held()
        assert capsys.readouterr().err.startswith(f"warning: cannot use {path}: it is damaged")
    file.write(HELD)
    assert file.read() == HELD


def test_a_failed_write_leaves_no_older_plan_to_start_from(tmp_path, monkeypatch, capsys):
    def full(_):
        raise OSError(28, "No space left on device")

    file = HeldFile(tmp_path, URL, SITE)
    file.write(HELD)
    monkeypatch.setattr("os.fsync", full)
    file.write(Held(plan=HELD.next))
    assert "No space left on device, so a restart will need" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_a_user_without_a_home_is_told_of_the_flag(monkeypatch, capsys):
    def homeless(*_, **__):
        raise RuntimeError("could not determine the home directory")

    monkeypatch.setattr(held_module, "user_state_path", homeless)
    file = HeldFile(None, URL, SITE)
    file.write(HELD)
    assert file.read() == Held()
    assert capsys.readouterr().err.count("--keep-in") == 1


def test_it_follows_without_a_folder_to_keep_plans_in(follower, out):
    out.write_text("before")
    follower("--keep-in", out).printed("(?s)cannot write .*--keep-in.*wrote slot 0 of run_1")


def test_a_restart_screens_what_was_kept_and_needs_no_answer(follower, broker, out, tmp_path):
    inside = period_of(ENDPOINTS | {"inside": "10.0.0.1:80"}, {SITE: 1, "inside": 3})
    absent = period_of(ENDPOINTS, {"absent": 1}, run_id="run_2")
    broker.reply = inside | {"next": absent, "until": MIDNIGHT.isoformat()}
    first = follower("--format", "json")
    first.printed("(?s)wrote slot 0 of run_1.*holding run_2.*plan of run_2.*'absent' is missing")
    assert json.loads(out.read_text())["refused"] == 0
    first.stop(signal.SIGKILL)
    (kept,) = (tmp_path / "state/mecfed").iterdir()
    assert (kept.suffix, kept.parent.stat().st_mode & 0o777) == (".plans", 0o700)
    assert "secret" not in kept.read_text()

    broker.reply = None
    follower("--format", "json", "--no-allow-private").printed("wrote slot 0 of run_1")
    assert json.loads(out.read_text())["refused"] == 750_000


def test_a_restart_does_not_go_back_to_a_kept_plan_that_is_outdated(follower, broker, tmp_path):
    HeldFile(tmp_path, broker.url, SITE).write(HELD)
    broker.reply = SECOND
    process = follower("--keep-in", tmp_path, "--url", f"{broker.url}/")
    assert process.printed(r"wrote slot 0 of (\w+)")[1] == "run_2"
    assert around_midnight(HeldFile(tmp_path, broker.url, SITE).read()) == ["run_2"] * 2
