"""Reading what the service says of a run."""

import csv
import io
from decimal import Decimal


def rows(client, path):
    reply = client.get(path)
    assert reply.status_code == 200, reply.text
    assert reply.content.startswith(b"\xef\xbb\xbf")
    return list(csv.DictReader(io.StringIO(reply.content.decode("utf-8-sig"))))


def all_items(client, path, limit=1000):
    page = client.ok("GET", path, params={"limit": limit})
    items = page["items"]
    while page["next"]:
        page = client.ok("GET", path, params={"limit": limit, "cursor": page["next"]})
        items += page["items"]
    return items


def seen(reply):
    return {"If-None-Match": reply.headers["ETag"]}


def assert_closes(statement, invoices, result):
    """The statement adds up, and agrees with the invoices and the result to the last digit."""
    msp = statement["msp"]
    paid, received = (
        sum((line["amount"] for line in invoices if line[end] == msp), Decimal(0))
        for end in ("from", "to")
    )
    (line,) = (p for f in result["federations"] for p in f["payouts"] if p["msp"] == msp)
    assert (statement["paid"], statement["received"]) == (paid, received)
    assert statement["revenue"] - statement["costs"] - paid + received == line["payout"]
    assert (statement["payout"], statement["standalone"]) == (line["payout"], line["standalone"])
    assert statement["gain"] == line["payout"] - line["standalone"]
