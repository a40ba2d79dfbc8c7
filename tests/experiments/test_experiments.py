"""The paper's claims that hold here, on a few markets. docs/experiments.md has the full sweeps."""

import csv
from dataclasses import replace

import pytest
from scipy import stats

from mecfed.cli.main import main
from mecfed.experiments import sweeps
from mecfed.game.payouts.intervals import student_95

VALUES = {"intensity": [0, 0.3], "demand": [600, 1200, 1800], "price": [400], "deviation": [0, 600]}


@pytest.fixture(scope="module")
def mean():
    chosen = [replace(sweep, values=VALUES[sweep.name]) for sweep in sweeps.SWEEPS]
    points = sweeps.run(chosen, range(8), 1, lambda share, stage: None)

    def by_case(sweep, value, measure, method="merge_and_split"):
        found = (p for p in points[sweep] if (p.value, p.method) == (value, method))
        return {point.case: point.mean[measure] for point in found}

    return by_case


def test_the_papers_trends_hold(mean):
    # Figure 2: LSO is flat and the others rise with cooperation; MP earns most, then LRF.
    none, some = mean("intensity", 0, "welfare"), mean("intensity", 0.3, "welfare")
    assert some["MP"] > some["LRF"] > some["LSF"] > some["LSO"] == none["LSO"] == none["MP"]

    # Figure 3: units follow demand up to capacity and then level off, while MP still earns more.
    low, even, high = (mean("demand", demand, "served") for demand in VALUES["demand"])
    assert all(even[case] - low[case] > 4 * abs(high[case] - even[case]) for case in low)
    short = mean("demand", 1800, "welfare")
    assert short["MP"] > 1.05 * short["LRF"]

    # Figure 4: at low prices LSF serves nearly all; MP and LRF serve less and earn more.
    served, earned = mean("price", 400, "served"), mean("price", 400, "welfare")
    assert served["LSF"] > 9500 > 7000 > max(served["MP"], served["LRF"])
    assert min(earned["MP"], earned["LRF"]) > 0 > earned["LSF"]

    # Figure 5: both fall as capacities spread, and the cases keep their order.
    for measure in "welfare", "served":
        alike, spread = (mean("deviation", value, measure) for value in VALUES["deviation"])
        assert all(spread[case] < alike[case] for case in alike)
    spread = mean("deviation", 600, "welfare", "optimal")
    assert spread["MP"] > spread["LRF"] > spread["LSF"] > spread["LSO"]
    assert set(mean("deviation", 600, "blocked", "optimal").values()) == {0}


def test_simulate_writes_the_same_csv_on_any_number_of_cores_and_a_plot(tmp_path):
    for jobs in "1", "2":
        flags = "--sweep", "demand", "--markets", "2", "--jobs", jobs
        assert main(["simulate", *flags, "--out", str(tmp_path / jobs)]) == 0
    text = (tmp_path / "1/demand.csv").read_text()
    assert text == (tmp_path / "2/demand.csv").read_text()
    rows = list(csv.DictReader(text.splitlines()))
    assert len(rows) == 7 * 4 * 2
    assert all(float(row["welfare_ci95"]) > 0 for row in rows)
    assert (tmp_path / "1/demand.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("count", [2, 3, 4, 5, 6, 8, 32, 100, 512])
def test_the_interval_factor_is_students(count):
    assert student_95(count) == pytest.approx(stats.t.ppf(0.975, count - 1), rel=1e-3)
