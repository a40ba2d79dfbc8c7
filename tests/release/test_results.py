"""Each release's documents, byte for byte but for `stats` and the fields that came later."""

import json
from functools import cache

import pytest

from app import game
from mecfed import codec
from tests.release import additions, recorded, results
from tests.release.markets import SMALL
from tests.release.recorded import RELEASES


def whole_results(release):
    for name, answers in recorded.load(release, "results").items():
        for options, answer in answers.items():
            if name not in results.LARGE and options != "market" and answer.get("status") == 0:
                yield options, answer["json"]


@cache
def result_fields(release):
    return additions.fields_of(*(text for _, text in whole_results(release)))


def assert_as_released(release, name, now):
    then = dict(recorded.load(release, "results")[name])
    assert now["market"] == then.pop("market"), "markets.py no longer makes this market"
    for options, old in then.items():
        new = dict(now[options])
        if "json" in old and "json" in new:
            digested = name in results.LARGE
            fields = result_fields(release) if digested else additions.fields_of(old["json"])
            new["json"] = additions.only(fields, new["json"])
        new = results.kept(name, new)
        assert {part: new.get(part) for part in old} == old, f"{release}, with {options!r}"


@pytest.mark.parametrize("name", results.MARKETS)
def test_json_and_csv_are_those_of_each_release(name, tmp_path):
    now = results.answers(name, tmp_path)
    assert now.keys() == recorded.load(RELEASES[-1], "results")[name].keys()
    for release in RELEASES:
        if name in recorded.load(release, "results"):
            assert_as_released(release, name, now)


@pytest.mark.parametrize("threads", [1, 3])
def test_python_callers_get_the_result_of_each_release(threads):
    market, options = game.Market(msps=SMALL["sixteen"][0]()), game.Options(method="optimal")
    text = codec.dumps(game.solve(market, options, None, threads=threads)).decode()
    for release in RELEASES:
        then = recorded.load(release, "results")["sixteen"]["--method=optimal --payout=core"]
        assert additions.as_in(then["json"], text + "\n") == then["json"]


@pytest.mark.parametrize("release", RELEASES)
def test_the_record_holds_every_kind_of_answer(release):
    kinds = set()
    for options, text in whole_results(release):
        result = json.loads(text)
        kinds.add((result["stability"]["status"], "exact-limit" in options))
        for federation in result["federations"]:
            sampled = federation["payouts"][0]["error"] is not None
            kinds.add((federation["payout_rule"], sampled))
    both_ways = "stable", "blocked", "banzhaf", "shapley"
    assert kinds >= {(kind, above) for kind in both_ways for above in (False, True)}
    assert kinds >= {("unknown", True), ("core", False), ("prices", False), ("nucleolus", False)}


@pytest.mark.parametrize(
    ("now", "passes"),
    [
        ('{"new":1,"paid":1.50,"lines":[{"to":"ü","paid":{"to":2}}],"note":null}', True),
        ('{"new":1,"paid":1.5,"lines":[{"to":"ü"}],"note":null}', False),
        ('{"new":1,"paid":"1.50","lines":[{"to":"ü"}],"note":null}', False),
        ('{"new":1,"paid":1.50,"lines":[{"to":"ü"},{"new":1}],"note":null}', False),
        ('{"new":1,"paid":1.50,"lines":[{"to":"ü"}],"note":{"new":1}}', False),
        ('{"new":1,"paid":1.50,"lines":[{"to":"ü"}]}', False),
    ],
)
def test_the_comparison_allows_a_new_field_and_no_other_change(now, passes):
    then = '{"paid":1.50,"lines":[{"to":"ü"}],"note":null}'
    assert (additions.as_in(then, now) == then) == passes
