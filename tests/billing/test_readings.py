"""Readings as people have them, the usage table, and a bill's file."""

import csv
import io
from datetime import datetime
from decimal import Decimal

import openpyxl
import pytest

from mecfed import codec
from mecfed.books import reporting
from tests.billing.markets import MARKET, TERMS, reading
from tests.support.markets import profile


@pytest.fixture
def north(sqlite_office):
    sqlite_office.at("03-03T10:30")
    return sqlite_office.key("operator", "north")


def upload(caller, content, **options):
    reply = caller.post("/readings", files={"readings": ("r", content)}, data=options)
    return reply.status_code, codec.loads(reply.content)


def faults(problem):
    return [(*fault["loc"], fault["msg"]) for fault in problem["errors"]]


def workbook(*rows):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(stream)
    return stream.getvalue()


DUBLIN, BERLIN = {"time_zone": "Europe/Dublin"}, {"time_zone": "Europe/Berlin"}
SHEETS = [
    ("provider,client,at,units,failed\nnorth,south,2026-03-02T06:00Z,1200.5,2\n", {}),
    ("Client;Date;Time;Served;Failed units\nsouth;2026-03-02;07:15;1.200,5;2\n", BERLIN),
    ('Usage, March\n\nSeller,Buyer,Time (UTC),Quantity (VMs),Errors,Note\n'
     'north,south,2026-03-02 06:59,"1,200.5",2,ok\nTotal,,,1200.5,2\n', {}),
    ("client\tslot\tinterval_end\tunits\tunserved\nsouth\t6\t2026-03-02T07:00Z\t1200.5\t2\n", {}),
    ("client,date,hour,units,failed\nsouth,2026-03-02,7,1200.5,2\n", BERLIN),
    ("client,start,end,units,failed\nsouth,1772431200,1772434800,1200.5,2\n".encode("utf-16"), {}),
    ("| client | at | units | failed | flavor |\n|-|-|-|-|-|\n"
     "| south | 2026-03-02 06:00 | 1200.5 | 2 | - |", DUBLIN),
    (codec.dumps({"items": [reading("03-02T06:00", "1200.5", failed=2)]}), {}),
    (workbook(["Client", "Timestamp", "Units", "Failed"],
              ["south", datetime(2026, 3, 2, 6), 1200.5, 2]), DUBLIN),
]  # fmt: skip


def test_a_sheet_is_read_as_it_was_written_and_a_preview_stores_nothing(north):
    slot = {"starts_at": "2026-03-02T06:00:00Z", "ends_at": "2026-03-02T07:00:00Z"}
    meant = {"provider": "North", "client": "south", "flavour": None, "side": "provider"}
    meant |= slot | {"units": Decimal("1200.5"), "failed": 2}
    for content, options in SHEETS:
        status, report = upload(north, content, dry_run="true", explain="true", **options)
        assert (status, report.get("items")) == (200, [meant]), (content, report)
        assert report["read"][0]["text"].startswith("1 reading, with ")
    assert north.ok("GET", "/readings")["items"] == []
    assert upload(north, SHEETS[2][0])[1]["warnings"] == [
        "readings: skipped as notes or totals: row 5",
        "readings: ignored the columns 'Note'",
    ]
    stored = {"received_at": "2026-03-03T10:30:00Z", "key_id": None}
    assert north.ok("GET", "/readings")["items"] == [meant | stored]


def test_each_bad_row_is_refused_by_its_place_and_nothing_is_stored(north):
    rows = {
        "north,south,2026-03-03T10:59Z,1": None,
        "north,south,2026-03-03T11:00Z,1": ("C", "is in the future"),
        "NORTH,South,2026-03-03T10:00Z,1": ("C", "is given twice: row 2 has"),
        "north,north,2026-03-02T10:00Z,1": ("B", "is the provider too"),
        "north,south,2025-12-31T09:59Z,1": ("C", "over 62 days ago"),
        "north,south,2025-12-31T10:00Z,1": None,
        "north,south,2026-03-02 10:00,1": ("C", "set the option time_zone"),
        "north,south,2026-03-02,240": ("C", "has no time of day"),
        "north,south,2026-03-02 06:00-07:00,1": ("C", "could be a range"),
        "north,south,10:00Z,1": ("C", "is not a date and time"),
        "north,south,2026-03-02T01:00Z,-1": ("D", "must not be negative"),
        "north,south,2026-03-02T02:00Z,": ("D", "needs a value"),
        "north,south,2026-03-02T03:00Z,1,5": ("E", "has no heading"),
        "north,,2026-03-02T04:00Z,1": ("B", "an id must have"),
    }
    status, problem = upload(north, "\n".join(["provider,client,at,units", *rows]))
    expected = [(number, *fault) for number, fault in enumerate(rows.values(), 2) if fault]
    assert (status, [f[1:3] for f in faults(problem)]) == (422, [e[:2] for e in expected])
    assert all(e[2] in fault[3] for e, fault in zip(expected, faults(problem), strict=True))

    good, again = reading("03-02T01:00", 1), reading("03-02T01:30", 2)
    problem = north.post(
        "/readings", json={"items": [good, again, reading("04-01T00:00", 1)]}
    ).json()
    assert [fault[:3] for fault in faults(problem)] == [("items", 1, "at"), ("items", 2, "at")]
    others = {"items": [good, good | {"provider": "west"}]}
    status, detail = north.refused("POST", "/readings", others)
    assert (status, detail.startswith("items[1] is between other MSPs")) == (403, True)
    assert north.ok("GET", "/readings")["items"] == []


def test_a_file_that_could_be_misread_is_refused_or_earns_a_warning(north, monkeypatch):
    time = "2026-03-02T06:00Z"
    for content, cause in (
        (f"client,at,units,used\nsouth,{time},1,2", "'units' and 'used' each give units"),
        (f"client,time,timestamp,units\nsouth,{time},2026-03-01T06:00Z,1", "each give the time"),
        (f"client,at,units (k)\nsouth,{time},1", "the unit 'k' is not converted"),
        (f'client,at,units\nsouth,{time},"1,200"', "could mean 1.2 or 1200"),
        ("client,slot,units\nsouth,6,1", "with a date and time under at"),
        (f"partner,at,units\nsouth,{time},1", "it has 'partner', 'at', 'units'"),
        ("provider,client,at,units", "it has no rows"),
        ("[1, 2]", "expected the columns"),
    ):
        status, problem = upload(north, content)
        assert (status, cause in problem["detail"]) == (422, True), problem
    days = workbook(
        ["client", "day", "units"], *(["south", datetime(2026, 3, n), 240] for n in (1, 2, 3))
    )
    assert "not for its day" in upload(north, days, **DUBLIN)[1]["warnings"][0]
    monkeypatch.setattr(reporting, "MOST_READINGS", 2)
    assert "send these 3 in several" in upload(north, days, **DUBLIN)[1]["detail"]


def test_rows_within_a_slot_are_combined_only_by_a_rule_that_the_sender_states(north):
    rows = (f"south,02/03/2026 06:{10 * n:02}Z,{n}.5,{n % 2}" for n in range(6))
    data, options = "\n".join(["who,at,n,failed", *rows]), {"date_order": "dmy"}
    assert "option columns" in upload(north, data, **options)[1]["detail"]
    options["columns"] = "client=who,units=n"
    (fault,) = faults(upload(north, data, **options)[1])
    assert "set the option combine" in fault[-1]
    for rule, figures in ("mean", [3, Decimal("0.5")]), ("sum", [18, 3]):
        report = upload(north, data, combine=rule, **options)[1]
        assert f"took the {rule}" in report["warnings"][0]
        for item in *report["items"], north.ok("GET", "/readings")["items"][0]:
            assert [item["units"], item["failed"]] == figures
    twice = upload(north, data + "\nsouth,02/03/2026 06:10Z,1,1", combine="sum", **options)[1]
    assert "is given twice" in twice["detail"]


def test_an_option_that_does_not_apply_is_refused(north):
    assert faults(upload(north, SHEETS[0][0], symmetric="true")[1]) == [
        ("symmetric", "unknown field")
    ]
    body = {"items": [reading("03-02T01:00", 1)]}
    assert "is for a file" in north.refused("POST", "/readings?time_zone=UTC", body)[1]


def test_only_an_admin_learns_that_an_id_is_not_registered_and_may_rule_at_any_time(
    sqlite_office, north
):
    admin, typo = sqlite_office.admin, reading("03-02T01:00", 1, "suoth")
    assert admin.refused("POST", "/readings", {"items": [typo]})[0] == 422
    answers = [north.report(typo)]
    admin.ok("POST", "/msps", profile("SUOTH"))
    assert [north.report(typo)] == answers
    assert answers[0]["warnings"][0].startswith("1 reading will not be billed")
    sqlite_office.at("09-01T00:00")
    assert admin.report(reading("03-02T01:00", 1))["count"] == 1


def test_the_usage_table_shows_both_sides_and_what_is_billed(office):
    north, south, west = (office.key("operator", name) for name in ("north", "south", "west"))
    office.at("03-01T06:30")
    north.report(*(reading(f"03-01T0{hour}:00", 12) for hour in (1, 3, 4, 5)))
    south.report(*(reading(f"03-01T0{hour}:00", 4, failed=1) for hour in (2, 3, 4, 5)))
    office.admin.report(reading("03-01T05:00", 11))
    south.report(reading("03-01T03:00", "11.76"), reading("03-01T05:00", 0, failed=10))
    south.report(reading("03-01T06:00", 3, flavour="GPU"), reading("03-01T06:00", 10))

    rows = south.usage()
    assert [(row["status"], row["planned"], row["billed"], row["amount"]) for row in rows] == [
        ("planned", 10, 10, 35),
        ("reported", 10, 10, 35),
        ("reported", 10, 9, Decimal("31.5")),
        ("agreed", 10, 12, 42),
        ("disputed", 10, 9, Decimal("31.5")),
        ("ruled", 10, 11, Decimal("38.5")),
        ("reported", 10, 10, 35),
        ("unplanned", 0, 0, 0),
    ]
    assert south.usage("status=disputed") == [
        {
            "provider": "North",
            "client": "south",
            "flavour": None,
            "starts_at": "2026-03-01T04:00:00Z",
            "ends_at": "2026-03-01T05:00:00Z",
            "planned": 10,
            "provider_reading": {"units": 12, "failed": 0},
            "client_reading": {"units": 4, "failed": 1},
            "ruling": None,
            "billed": 9,
            "rate": Decimal("3.5"),
            "amount": Decimal("31.5"),
            "disputed": Decimal("10.5"),
            "currency": "EUR",
            "status": "disputed",
        }
    ]
    assert north.usage("partner=SOUTH") == rows
    assert south.usage("from=2026-03-01T02:30%2B01:00&until=2026-03-01T03:00Z") == rows[1:3]
    assert south.usage("from=2026-03-02") == west.usage("partner=south") == []
    assert office.admin.usage() == rows + west.usage()
    replaced = south.ok("GET", "/readings?from=2026-03-01T03:00Z&until=2026-03-01T04:00Z")["items"]
    assert [each["units"] for each in replaced] == [Decimal("11.76"), 4, 12]

    paged, cursor = [], ""
    while cursor is not None:
        page = north.ok("GET", f"/usage?limit=7{cursor and '&cursor='}{cursor}")
        paged, cursor = paged + page["items"], page["next"]
    assert paged == north.usage()
    assert north.refused("GET", "/usage?cursor=7")[0] == 422


def test_billing_needs_times_and_a_currency(sqlite_office):
    admin = sqlite_office.admin
    assert admin.ok("GET", "/terms")["billing"] == {"commitment": 1, "tolerance": Decimal("0.02")}
    assert admin.refused("PUT", "/terms", {"slot_minutes": 60, "billing": {}}) == (
        422,
        "billing: needs starts_at and currency in the terms too",
    )
    assert admin.refused("PUT", "/terms", TERMS | {"billing": {"tolerance": 2}})[0] == 422


# The columns that FOCUS 1.2 makes mandatory.
NEVER_NULL = """BilledCost BillingAccountId BillingCurrency BillingPeriodEnd BillingPeriodStart
ChargeCategory ChargePeriodEnd ChargePeriodStart ContractedCost EffectiveCost InvoiceIssuerName
ListCost ProviderName PublisherName ServiceCategory ServiceName"""
NULLABLE = "BillingAccountName ChargeClass ChargeDescription PricingQuantity PricingUnit"


def test_a_focus_file_has_the_bills_lines_and_its_text_stays_text(sqlite_office):
    office, admin, name = sqlite_office, sqlite_office.admin, '=HYPERLINK("x")'
    market = codec.loads(codec.dumps(MARKET))
    market["msps"][0]["id"] = name
    admin.ok("PUT", "/market", market | {"msps": [p | {"flavour": "@gpu"} for p in market["msps"]]})
    office.solve()
    office.at("03-01T02:00")
    admin.totals("03-01T01:00")
    admin.report(reading("03-01T00:00", 2, "west", failed=5, provider=name, flavour="@GPU"))
    bill = admin.close_books("03-01T02:00")[name, "west"]
    reply = office.key("operator", "west").get(f"/bills/{bill['id']}/focus.csv")
    rows = list(csv.DictReader(io.StringIO(reply.content.decode())))

    assert all(row[column] for row in rows for column in NEVER_NULL.split())
    assert rows[0].keys() >= set(NULLABLE.split())
    shown = "ChargeCategory", "ChargeClass", "ChargePeriodStart", "PricingQuantity", "BilledCost"
    assert [[row[column] for column in shown] for row in rows] == [
        ["Usage", "", "2026-03-01T01:00:00Z", "7", "22.16"],
        ["Usage", "Correction", "2026-03-01T00:00:00Z", "-5", "-15.83"],
    ]
    assert sum(Decimal(row["BilledCost"]) for row in rows) == bill["total"]
    assert {(row["InvoiceId"], row["ProviderName"], row["x_Flavour"]) for row in rows} == {
        (bill["id"], f"'{name}", "'@gpu")
    }
    assert office.key("operator", "south").get(f"/bills/{bill['id']}/focus.csv").status_code == 404
