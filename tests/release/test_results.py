"""A market that uses nothing new gives the release's documents, byte for byte but for `stats`."""

import json

import pytest

from mecfed import codec, game
from tests.release import recorded, results
from tests.release.markets import SMALL


@pytest.mark.parametrize("name", results.MARKETS)
def test_json_and_csv_are_those_of_the_release(name, tmp_path):
    then, now = recorded.load("results")[name], results.answers(name, tmp_path)
    assert now["market"] == then["market"], "tests/release/markets.py no longer makes this market"
    assert now.keys() == then.keys()
    for options, answer in then.items():
        assert now[options] == answer, f"with the flags {options!r}"


@pytest.mark.parametrize("threads", [1, 3])
def test_python_callers_get_the_result_of_the_release(threads):
    market, options = game.Market(msps=SMALL["sixteen"][0]()), game.Options(method="optimal")
    text = codec.dumps(game.solve(market, options, None, threads=threads)).decode()
    then = recorded.load("results")["sixteen"]["--method=optimal --payout=core"]
    assert results.without_stats(text) + "\n" == then["json"]


def test_the_record_holds_every_kind_of_answer():
    kinds = set()
    for name in SMALL:
        for options, answer in recorded.load("results")[name].items():
            if options == "market" or answer["status"]:
                continue
            result = json.loads(answer["json"])
            kinds.add((result["stability"]["status"], "exact-limit" in options))
            for federation in result["federations"]:
                sampled = federation["payouts"][0]["error"] is not None
                kinds.add((federation["payout_rule"], sampled))
    both_ways = "stable", "blocked", "banzhaf", "shapley"
    assert kinds >= {(kind, above) for kind in both_ways for above in (False, True)}
    assert kinds >= {("unknown", True), ("core", False), ("prices", False), ("nucleolus", False)}
