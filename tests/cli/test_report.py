"""What `mecfed solve` prints and writes."""

import csv
import re
from collections import Counter
from decimal import Decimal

import pytest
from rich.cells import cell_len

from mecfed import codec, examples, game
from mecfed.cli import summary
from mecfed.cli.main import main
from tests.release import markets
from tests.support.markets import FIVE, profile

CITIES = "--example", "cities"


@pytest.fixture
def solve(capfd, monkeypatch, tmp_path):
    def call(*arguments, market=None, width=200):
        monkeypatch.setenv("COLUMNS", str(width))
        if market is not None:
            (tmp_path / "market.json").write_bytes(codec.dumps({"msps": market}))
            arguments = tmp_path / "market.json", *arguments
        assert main(["solve", *map(str, arguments)]) == 0
        out, call.warnings = capfd.readouterr()
        return out

    return call


def table(text, title):
    """The lines under a table's rule."""
    block = next(block for block in text.split("\n\n") if block.startswith(title))
    return block.partition("─\n")[2].splitlines()


def read_csv(text):
    return list(csv.DictReader(text.lstrip("\ufeff").splitlines()))


def test_the_summary_comes_first_and_says_what_optimal_would_add(solve):
    assert solve("--example", "five-msps").partition("\n\n")[0].splitlines() == [
        "Market     5 MSPs",
        "Result     merge and split: 2 federations, and 1 MSP alone",
        "Welfare    920 (alone 600, best possible 1,460)",
        "Gain       320 over working alone, 37.2% of the possible 860",
        "           --method optimal would add 540",
        "Served     450 of 620 units",
        "Stability  blocked: sp4, sp5 would earn 670 more by leaving",
    ]
    assert "would add 540" in solve("--example", "five-msps", "--compare").partition("\n\n")[0]


@pytest.mark.parametrize(
    ("flags", "said"),
    [(["--method", "optimal"], "all that is possible"), (["--case", "LSO"], "none is possible")],
)
def test_optimal_is_not_advised_where_it_adds_nothing(solve, flags, said):
    out = solve("--example", "five-msps", *flags)
    assert said in out
    assert "would add" not in out


@pytest.mark.parametrize(
    ("gain", "possible", "share"),
    [
        (8965, 10**4, "89.6%"),
        (8975, 10**4, "89.8%"),
        (8965 * 10**28 + 1, 10**32, "89.7%"),
        (0, 3, "0.0%"),
        (3, 3, "100.0%"),
    ],
)
def test_the_share_of_gain_is_rounded_half_to_even_from_exact_amounts(gain, possible, share):
    totals = {"standalone_welfare": 7, "social_welfare": 7 + gain, "optimal_welfare": 7 + possible}
    result = game.Result.model_construct(**{name: Decimal(n) for name, n in totals.items()})
    assert summary.gain_taken(result) == share


def numbers(text):
    return set(re.findall(r"\d[\d,]*\.\d+", text))


LONG_IDS = [
    profile("a" * 64, 10**9 - 1, 0, "0.000000001", 1, ["東京" * 20], name="A long name " * 16),
    profile("東京" * 20, 0, 10**9, 1, "999999999.123456789"),
]


@pytest.mark.parametrize("width", [50, 80])
@pytest.mark.parametrize(
    ("flags", "market"), [(CITIES, None), ((*CITIES, "--compare"), None), ((), LONG_IDS)]
)
def test_every_line_fits_the_terminal_and_no_amount_is_cut(solve, flags, market, width):
    narrow, wide = (solve(*flags, market=market, width=each) for each in (width, 1000))
    assert max(map(cell_len, narrow.splitlines())) <= width
    assert numbers(narrow) == numbers(wide) != set()


def test_a_long_table_keeps_its_top_rows_and_says_how_to_get_the_rest(solve):
    market = markets.drawn(1, 60, units=1000, money=900, reach=3)
    for row in market:
        row["links"].append({"to": "nobody", "latency_ms": 1})
    *top, note = table(solve(market=market), "Payouts")
    assert note == "The top 10 of 60 rows, by gain. For the rest, add --all, or --csv payouts."
    assert len(solve.warnings.splitlines()) == 11
    assert solve.warnings.endswith("more; --all shows them\n")

    whole = table(solve("--all", market=market), "Payouts")
    assert len(whole) == 60 <= len(solve.warnings.splitlines())
    gains = [[Decimal(row.split()[-1].replace(",", "")) for row in rows] for rows in (top, whole)]
    assert gains[0] == sorted(gains[1], reverse=True)[:10]


def test_a_market_with_sites_shows_its_currency_names_and_each_slot(solve):
    out, flows = solve(*CITIES), read_csv(solve(*CITIES, "--csv", "schedule"))
    assert out.startswith("Market     5 MSPs with 34 sites, over 24 slots of 60 minutes\n")
    assert re.search(r"^Welfare +[\d,.]+ EUR", out, re.M)
    assert "Birch Mobile" in table(out, "Payouts, in EUR")[2]
    sites = [site for msp in examples.load("cities").msps for site in msp.sites]
    demand, own, others = sum(site.demand[18] for site in sites), 0, 0
    for flow in (flow for flow in flows if flow["slot"] == "18"):
        is_own = flow["from"].split("/")[0] == flow["to"].split("/")[0]
        own, others = own + is_own * int(flow["units"]), others + (not is_own) * int(flow["units"])
    units = [f"{number:,}" for number in (demand, own, others, demand - own - others)]
    assert table(out, "Units in each slot")[18].split() == ["18", "2026-01-01", "18:00", *units]


def test_slots_that_run_past_the_year_9999_are_shown_without_times(solve, monkeypatch):
    monkeypatch.setenv("MECFED_MAX_SLOTS", "1002")
    terms = "--slots=1002", "--slot-minutes=527040", "--starts-at=8999-01-01T00:00Z"
    assert table(solve(*terms, market=[profile("a")]), "Units in each slot")[0].split()[0] == "0"


def test_out_writes_the_five_tables_that_csv_prints(solve, tmp_path):
    solve(*CITIES, "--out", tmp_path / "out")
    written = {path.stem: path.read_bytes().decode() for path in (tmp_path / "out").iterdir()}
    assert written.keys() == {"plan", "payouts", "settlements", "schedule", "invoices"}
    assert written == {name: solve(*CITIES, "--csv", name) for name in written}

    def balances(name):
        held = Counter()
        for line in read_csv(written[name]):
            held[line["from"]] -= Decimal(line["amount"])
            held[line["to"]] += Decimal(line["amount"])
        return held

    assert balances("invoices") == balances("settlements") != Counter()
    assert {line["currency"] for line in read_csv(written["invoices"])} == {"EUR"}


def test_the_schedule_of_a_flat_market_is_its_plan_in_slot_0(solve):
    plan, slots = (
        read_csv(solve("--csv", name, market=FIVE.msps)) for name in ("plan", "schedule")
    )
    expected = sorted(("0", line["from"], line["to"], line["units"]) for line in plan)
    assert [tuple(line.values()) for line in slots] == expected


def test_an_empty_market_has_a_summary(solve):
    assert solve(market=[]).startswith("Market     0 MSPs\n")


def test_the_cities_open_with_a_clear_gain(sqlite_site):
    server = sqlite_site.server("--example", "cities", admin_key="")
    admin = server.client(server.printed(r"/#key=(\S+)")[1])
    assert admin.get("/market").content == codec.dumps(examples.load("cities"))
    published = admin.ok("GET", "/federations")
    assert published["social_welfare"] > published["standalone_welfare"] * Decimal("1.15")
    assert (published["warnings"], published["stale"]) == ([], False)
    assert server.stop() == 0
