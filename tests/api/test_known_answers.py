"""The known answers for markets with sites, over HTTP."""

from decimal import Decimal

import pytest

from mecfed import codec
from tests.support.markets import shared_file
from tests.support.registry import on_sqlite

# What the MSPs earn alone and at best, and some Banzhaf payouts when all are in one federation.
ANSWERS = {
    "two-towns": ("865", "1020", {"north": "732.5", "south": "287.5"}),
    "clouds-24h": ("22511.7166", "24333.5886", {"aws": "5512.200908", "linode": "867.171006"}),
    "ireland-24h": ("469488.0664", "496375.8066", {"mno_1": "364165.2977"}),
    "metro-8x125": ("114358.8482", "126229.5157", {"op0": "26054.01347", "op6": "12844.610908"}),
}
# Payouts are rounded so that they add up, which can put one a step away from the nearest.
STEP = Decimal("0.000001")


@on_sqlite
@pytest.mark.parametrize("name", ANSWERS)
def test_operators_that_register_with_their_own_keys_get_the_known_answers(server, admin, name):
    market = codec.parse(shared_file(f"cases/{name}.json").read_bytes())
    admin.ok("PUT", "/terms", market["terms"])
    operators = {each["id"]: server.client_as("operator", each["id"]) for each in market["msps"]}
    for profile in market["msps"]:
        operators[profile["id"]].ok("POST", "/msps", profile)

    run = admin.ok("POST", "/runs", {"method": "given", "structure": [list(operators)]})
    run = admin.ok("GET", f"/runs/{run['id']}?wait=900", timeout=1000)
    assert run["status"] == "succeeded", run
    result, (alone, best, payouts) = run["result"], ANSWERS[name]
    lines = {}
    for msp_id, operator in operators.items():
        (lines[msp_id],) = operator.ok("GET", f"/msps/{msp_id}/federation")["payouts"]
    assert sum(line["standalone"] for line in lines.values()) == Decimal(alone)
    assert sum(line["payout"] for line in lines.values()) == Decimal(best)
    assert result["social_welfare"] == Decimal(best)
    for msp_id, payout in payouts.items():
        assert abs(lines[msp_id]["payout"] - Decimal(payout)) <= STEP
    if name == "two-towns":
        assert result["served"] == 340
        flows = [admin.ok("GET", f"/schedule?slot={slot}")["flows"] for slot in (0, 1)]
        assert {"from": "north/harbour", "to": "south", "units": 30} in flows[0]
        assert {"from": "north/harbour", "to": "south", "units": 10} in flows[1]
        assert {"from": "south", "to": "north/hill", "units": 40} in flows[1]
