import itertools
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from mecfed.experiments.markets import Amounts, gaussian
from mecfed.game import Options, solve
from mecfed.game.deadline import Deadline
from mecfed.game.formation import rules
from mecfed.game.formation.search import Search, delay, key_of, partitions
from mecfed.game.payouts import Shares, power, sharing
from mecfed.game.provisioning.cache import BoundedCache
from mecfed.game.provisioning.network import build
from tests.support.markets import market_of, profile, varied
from tests.support.oracle import Oracle, answer, structure

RULES = list(
    itertools.product(["strict", "pareto"], ["pareto", "one_side_gains", "one_side_holds"])
)


def improves(old, new, members):
    return all(new[j] >= old[j] for j in members) and any(new[j] > old[j] for j in members)


def would_merge(oracle, rule, one, other):
    old, new = oracle.banzhaf(one) | oracle.banzhaf(other), oracle.banzhaf([*one, *other])
    return all(new[j] > old[j] for j in new) if rule == "strict" else improves(old, new, new)


def would_split(oracle, rule, one, other):
    old, new = oracle.banzhaf([*one, *other]), oracle.banzhaf(one) | oracle.banzhaf(other)
    return {
        "pareto": improves(old, new, new),
        "one_side_gains": improves(old, new, one) or improves(old, new, other),
        "one_side_holds": any(all(new[j] >= old[j] for j in part) for part in (one, other)),
    }[rule]


def plain_search(market, options):
    """The published algorithm with no memory, bound or cache; only the draws are the product's."""
    network, oracle = build(market), Oracle(market)
    born, broken, now, splits = {(j,): 0.0 for j in range(len(network))}, set(), 0.0, 0

    def named(*parts):
        return [[network.ids[j] for j in part] for part in parts]

    def rings(pair):
        keys = (key_of(part, network.fingerprints, options.seed) for part in pair)
        return max(born[part] for part in pair) + delay(*keys)

    while True:
        for pair in sorted(itertools.combinations(born, 2), key=rings):
            union = tuple(sorted(pair[0] + pair[1]))
            allowed = oracle.sharable(*named(*pair)) and union not in broken
            if allowed and would_merge(oracle, options.merge_rule, *named(*pair)):
                born[union] = now = rings(pair)
                del born[pair[0]], born[pair[1]]
                break
        else:
            before = splits
            for whole in list(born):
                for parts in partitions(whole, 24):
                    if would_split(oracle, options.split_rule, *named(*parts)):
                        broken.add(whole)
                        del born[whole]
                        born |= dict.fromkeys(parts, now)
                        splits += 1
                        break
            if splits == before:
                return sorted(sorted(ids) for ids in named(*born) if len(ids) > 1), splits


@pytest.mark.parametrize("seed", range(24))
def test_no_pair_is_left_that_could_merge(seed):
    market, rule = varied(seed, 7), ["strict", "pareto"][seed % 2]
    oracle, result = Oracle(market), solve(market, Options(seed=seed, merge_rule=rule))
    oracle.check_books(result)
    assert result.converged
    for one, other in itertools.combinations([f.members for f in result.federations], 2):
        assert not (oracle.sharable(one, other) and would_merge(oracle, rule, one, other))


@pytest.mark.parametrize(("merge_rule", "split_rule"), RULES)
def test_memory_bounds_and_caches_change_no_result(merge_rule, split_rule):
    splits = 0
    # Splits are rare; the last two markets have some.
    cases = [(seed, varied(seed)) for seed in range(6)]
    for seed, market in cases + [(n, gaussian(7, n, Amounts(demand=1200))) for n in (29, 128)]:
        options = Options(seed=seed, merge_rule=merge_rule, split_rule=split_rule)
        expected, count = plain_search(market, options)
        assert structure(solve(market, options)) == expected
        splits += count
    assert (splits == 0) == (split_rule == "pareto")


def test_a_cache_too_small_to_help_changes_no_result(monkeypatch):
    market, options = gaussian(25, 3), Options(restarts=4, split_rule="one_side_gains")
    cached = solve(market, options)
    monkeypatch.setattr(sharing, "_REMEMBERED_PAYOUTS", 10)
    forgetful = solve(market, options)
    assert answer(forgetful) == answer(cached)
    assert forgetful.stats.coalitions_evaluated > cached.stats.coalitions_evaluated


def test_the_cache_forgets_the_longest_unused_to_stay_in_its_budget():
    memo = BoundedCache(10)
    memo.put("a", 1, 4)
    memo.put("b", 2, 4)
    memo.get("a")
    memo.put("c", 3, 4)
    assert [memo.get(key) for key in "abc"] == [1, None, 3]
    assert memo.weight == 8


def test_each_pair_that_passes_is_equally_likely_to_merge_first():
    buyers = [profile(name, 0, 10, 0, 5) for name in "abc"]
    market = market_of(profile("seller", 10, 0, 1, 0, "abc"), *buyers)
    chosen = Counter(structure(solve(market, Options(seed=seed)))[0][0] for seed in range(300))
    assert all(75 <= chosen[name] <= 125 for name in "abc")


def test_restarts_give_the_best_of_their_seeds():
    market = gaussian(9, 5)
    singles = [solve(market, Options(seed=seed)) for seed in range(7, 13)]
    assert len({single.social_welfare for single in singles}) > 1
    best = max(singles, key=lambda single: single.social_welfare)
    assert answer(solve(market, Options(seed=7, restarts=6))) == answer(best)


class HandMade:
    """A game in which {0, 1, 2, 3} pays everyone more than {0, 1} and {2, 3} do, but less than
    {0, 2} and {1, 3}. A market is never like this."""

    superadditive = False

    def __init__(self):
        self.worth = {(0, 1): 2, (2, 3): 2, (0, 1, 2, 3): 8, (0, 2): 6, (1, 3): 6}

    def value(self, members):
        return self.worth.get(members, 0)

    def shares(self, members):
        size = len(members)
        parts = [tuple(j for at, j in enumerate(members) if m >> at & 1) for m in range(1 << size)]
        return power.banzhaf(np.array([*map(self.value, parts)]), [0] * size)


def test_the_pareto_split_fires_in_a_game_that_is_not_superadditive():
    # Only along the chain 0-1-2-3, so {0, 2} and {1, 3} can come from a split alone.
    search = Search(HandMade(), [[1], [0, 2], [1, 3], [2]], [11, 23, 47, 95], Options(), Deadline())
    assert sorted(members for members, _ in search.best().federations) == [(0, 2), (1, 3)]


@pytest.mark.parametrize("rule", ["strict", "pareto"])
@pytest.mark.parametrize(("error", "passes"), [("1.9", True), ("2", False)])
def test_a_merge_on_estimates_needs_gains_beyond_the_error(rule, error, passes):
    merged = (0, 1), Shares(27, [12, 15], 1, errors=[Fraction(error)] * 2)
    alone = Shares(10, [10], 1)
    assert rules.merges(rule, ((0,), alone), ((1,), alone), merged) == passes
