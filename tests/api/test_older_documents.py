"""What was stored before a document gained an optional field is still the same document."""

from contextlib import closing

import pytest
from sqlalchemy import select

from mecfed import codec
from mecfed.game import Market, Options
from mecfed.store import tables
from mecfed.store.entries import digest
from mecfed.store.schema import open_database
from tests.support.markets import profile


def forget(site, document_column, digest_column, field):
    """Store a table's one row as a release without that field would have."""
    with closing(open_database(site.database_url)) as database, database.write() as connection:
        fields = codec.loads(connection.scalar(select(document_column)))
        del fields[field]
        older = codec.dumps(fields)
        values = {document_column: older, digest_column: digest(older)}
        connection.execute(document_column.table.update().values(values))


def test_imports_and_repeated_requests_recognise_an_older_form(sqlite_site):
    admin = sqlite_site.server().client()
    admin.ok("POST", "/msps", profile("a"))
    run = admin.ok("POST", "/runs?wait=100", {}, headers={"Idempotency-Key": "once"})
    forget(sqlite_site, tables.msps.c.document, tables.msps.c.digest, "name")
    forget(sqlite_site, tables.runs.c.options, tables.runs.c.request_digest, "restarts")

    def imported(capacity):
        return admin.ok("POST", "/market/import", files={"msps": f"id,capacity\na,{capacity}"})

    assert imported(10)["unchanged"] == ["a"]
    assert not admin.ok("GET", "/federations")["stale"]
    assert imported(11)["updated"] == [{"id": "a", "fields": ["capacity"]}]
    assert admin.ok("POST", "/runs", {}, headers={"Idempotency-Key": "once"})["id"] == run["id"]
    other = admin.post("/runs", json={"restarts": 2}, headers={"Idempotency-Key": "once"})
    assert "a different request" in other.text


FLAT = (
    '{"id":"a","capacity":1,"demand":1,"unit_cost":1,"unit_price":2,"name":null,'
    '"compute_latency_ms":0,"max_latency_ms":null,"service_policy":"MP","demand_preference":"AS",'
    '"links":[{"to":"b/x","latency_ms":1,"unit_cost":0}]}'
)
WITH_SITES = (
    '{"id":"b","unit_cost":1,"unit_price":2,"name":null,"compute_latency_ms":0,'
    '"max_latency_ms":null,"service_policy":"MP","demand_preference":"AS",'
    '"sites":[{"id":"x","capacity":1,"demand":1}]}'
)
OPTIONS = (
    '{"method":"merge_and_split","payout":"banzhaf","structure":null,"case":null,'
    '"merge_rule":"strict","split_rule":"pareto","seed":0,"restarts":1,"engine":"kernel",'
    '"exact_limit":18,"time_limit_s":300.0}'
)


@pytest.mark.parametrize(
    ("model", "stored"),
    [(Market, f'{{"terms":{{"slots":2}},"msps":[{FLAT},{WITH_SITES}]}}'), (Options, OPTIONS)],
    ids=["market", "options"],
)
def test_a_new_field_is_left_out_until_it_is_set(model, stored):
    # Give it `exclude_if`. Otherwise a PUT of what is stored counts as a change.
    assert codec.dumps(codec.validate(model, codec.loads(stored))).decode() == stored
