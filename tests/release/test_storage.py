"""Today's code opens each release's databases whole."""

import json
import re
from contextlib import closing

import pytest
from sqlalchemy import MetaData, select, text
from standardwebhooks import Webhook

from mecfed.store.database import Database
from mecfed.store.schema import migrate
from tests.release import additions, storage
from tests.release.recorded import BEFORE_SITES, RELEASES
from tests.release.results import TABLES
from tests.support.processes import until
from tests.support.registry import every_page

pytestmark = pytest.mark.parametrize("release", RELEASES)


def test_migrating_keeps_every_stored_value(site, release):
    storage.restore(site, "queued", release)
    with closing(Database(site.database_url)) as database:
        released = MetaData()
        released.reflect(database.engine, only=lambda name, _: name != "alembic_version")

        def rows():
            with database.read() as connection:
                return {
                    name: connection.execute(select(table).order_by(*table.primary_key)).all()
                    for name, table in released.tables.items()
                }

        before = rows()
        migrate(database)
        assert rows() == before
    assert all(found for name, found in before.items() if not name.startswith("procrastinate"))
    assert {run.status for run in before["runs"]} == {"queued", "succeeded", "failed", "cancelled"}
    if release != BEFORE_SITES:
        stored = {document.name.split("/")[0] for document in before["run_documents"]}
        assert stored >= {"slot", "invoices", "statements"}


def once_published(facts):
    """The first release showed these runs to admins alone. Now each key has its view of them."""
    runs = json.loads(facts["replies"]["admin"]["/runs"]["body"])["items"]
    ids = [run["id"] for run in runs if run["status"] == "succeeded" and not run["what_if"]]
    return {f"/runs/{id}{end}" for id in ids for end in ["", *(f"/{t}.csv" for t in TABLES)]}


def with_corrected_server_lines(section, path):
    """The one text that differs on purpose. As released, HAProxy checked no certificate's name,
    dropped lines that shared a name, and under `spread` kept sending to a dead provider."""
    name = " resolve-opts allow-dup-ip sni str(n.example) check-sni n.example verifyhost n.example"
    section = re.sub(r"server n\.example:.*", rf"\g<0>{name}", section)
    if "unserved=spread" not in path:
        return section
    check = " check inter 1s fall 2 rise 2 observe layer4 error-limit 1 on-error mark-down"
    retries = "    option redispatch 1\n    retries 3\n"
    return re.sub("    server .*", rf"\g<0>{check}", section) + retries


def reply_without_additions(client, path, then):
    now = storage.reply_to(client, path)
    if "body" in then and "body" in now:
        body = additions.as_in(then["body"], now["body"])
        if path.startswith("/routing/haproxy"):
            assert body == with_corrected_server_lines(then["body"], path)
            body = then["body"]
        # A document that has gained a field has changed, so its tag may.
        if body != now["body"] and now["etag"]:
            now["etag"] = then["etag"]
        now["body"] = body
    return now


def test_every_key_gets_the_replies_that_the_release_gave(site, release):
    facts = storage.restore(site, "idle", release)
    server, opened = site.server(), once_published(facts) if release == BEFORE_SITES else ()
    for name, replies in facts["replies"].items():
        client = server.client(facts["keys"][name])
        for path, reply in replies.items():
            if path in opened and reply["status"] == 404:
                assert client.get(path).status_code == 200, (name, path)
            elif "cursor=" in path and name != "admin" and reply["status"] == 200:
                # The admin's cursor told other keys of rows that were not theirs. Theirs lead on.
                listed = path.partition("?")[0]
                paged = [item["id"] for page in every_page(client, listed, 2) for item in page]
                assert paged == [
                    item["id"] for item in json.loads(replies[listed]["body"])["items"]
                ]
            else:
                assert reply_without_additions(client, path, reply) == reply, (name, path)

    reader = server.client(facts["keys"]["reader"])
    assert reader.ok("POST", "/runs", storage.WHAT_IF, headers=storage.ONCE)["id"] == facts["once"]
    # Writing back what is stored is no change, so its digest must be made as it was.
    admin = server.client(facts["keys"]["admin"])
    admin.ok("PUT", "/market", admin.ok("GET", "/market"))
    changes = facts["replies"]["admin"]["/changes"]
    assert reply_without_additions(admin, "/changes", changes) == changes

    # An id that was removed under the release passes on like any other.
    runs = admin.ok("GET", "/runs")["items"]
    paths = [f"/msps/left/statement?run_id={run['id']}" for run in runs]
    assert any(admin.get(path).status_code == 200 for path in paths)
    newcomer = admin.ok("POST", "/keys", {"role": "operator", "msp": "left"})["key"]
    assert {server.client(newcomer).get(path).status_code for path in paths} == {404}


def test_queued_runs_and_notices_end_as_under_the_release_and_work_goes_on(site, release, receiver):
    facts = storage.restore(site, "queued", release)
    with closing(Database(site.database_url)) as database, database.write() as connection:
        connection.execute(text("UPDATE subscriptions SET url = :url"), {"url": receiver.url})
        # They are due whatever this machine's clock says.
        connection.execute(text("UPDATE notices SET due_at = '2000-01-01 00:00:00'"))
        waiting = {bytes(body) for body in connection.scalars(text("SELECT body FROM notices"))}
    server = site.broker(send_notices=True, allow_private_webhooks=True)
    admin, operator = (server.client(facts["keys"][name]) for name in ("admin", "operator"))
    for run_id, result in facts["queued"].items():
        then, now = "{" + result, "{" + storage.result_of(admin, run_id)
        assert additions.as_in(then, now) == then
    published = admin.ok("GET", "/federations")
    assert (published["run_id"], published["stale"]) == (list(facts["queued"])[-1], False)

    until(lambda: waiting <= {body for _, _, body, _ in receiver.received}, "the notices")
    for _, headers, body, _ in list(receiver.received):
        assert Webhook(facts["webhook_secret"]).verify(body, headers) == json.loads(body)

    operator.ok("PATCH", f"/msps/{storage.OPERATOR}", {"demand": 1})
    assert admin.ok("GET", "/changes")["items"][0]["role"] == "operator"
    run = admin.solve()
    assert server.client_as("reader").ok("GET", "/federations")["run_id"] == run["id"]
