"""`make run` opens on a market with a week behind it."""

import re
from collections import Counter

from tests.support.markets import ROOT


def test_make_run_opens_on_a_week_of_trade_and_leaves_the_real_database_alone(sqlite_site):
    stored = sqlite_site.folder / "100% mecfed.sqlite3"
    stored.write_bytes(b"somebody's data")
    flags = re.search(r"mecfed serve (.*) \$\(ARGS\)", (ROOT / "Makefile").read_text())[1]
    sqlite_site.clock("2027-03-01T00:01:00Z")
    server = sqlite_site.server(*flags.split())
    admin = server.client()

    days = admin.ok("GET", "/periods?from=2027-02-21T00:00Z&until=2027-03-03T00:00Z")["items"]
    assert [len(day["forecasts"]) for day in days] == [0, 5, 5, 5, 5, 5, 5, 5, 5, 3]
    assert [len(day["plans"]) for day in days] == [0, 1, 1, 1, 1, 2, 1, 1, 1, 1]
    assert len({plan["run_id"] for day in days for plan in day["plans"]}) == 10
    today = admin.ok("GET", "/federations")
    assert (today["stale"], today["stability"]["status"]) == (False, "stable")

    alder = server.client(server.printed(r"operator alder: \S+#key=(\S+)")[1])
    assert [each["site"] for each in alder.ok("GET", "/msps/alder/outages")["items"]] == [
        "frankfurt"
    ]
    (dispute,) = admin.ok("GET", "/usage?status=disputed")["items"]
    assert alder.ok("GET", "/usage?status=disputed")["items"] == [dispute]
    assert admin.ok("GET", "/usage?status=planned&until=2027-02-28")["items"] == []
    bills = admin.ok("GET", "/bills")["items"]
    assert Counter(bill["ends_at"][:10] for bill in bills).keys() == {"2027-02-25", "2027-02-28"}
    assert [(b["provider"], b["client"]) for b in bills if b["disputed"]] == [("alder", "cedar")]
    assert stored.read_bytes() == b"somebody's data"
