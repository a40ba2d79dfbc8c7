import csv
import json
from itertools import permutations
from statistics import median

from tests.support.markets import ROOT, shared_file
from tests.support.registry import estimate_ms

BANDS = {"up to 1,000": (0, 1000), "1,000 to 3,000": (1000, 3000), "over 3,000": (3000, 10**5)}


def test_distance_predicts_measured_round_trips_as_well_as_the_docs_say():
    measured = json.loads(shared_file("data/aws-cloudping-p50.json").read_bytes())["data"]
    regions = csv.DictReader(shared_file("data/cloud-regions/aws.csv").read_text().splitlines())
    places = {
        row["region"]: {"lat": float(row["lat"]), "lon": float(row["lon"])}
        for row in regions
        if row["lat"] and row["region"] in measured
    }
    pairs = [
        (float(estimate_ms(places[a], places[b], {"base_ms": 0, "ms_per_km": 1})), measured[a][b])
        for a, b in permutations(places, 2)
    ]
    page = (ROOT / "docs/markets.md").read_text()
    assert f"{len(places)} AWS regions" in page
    for name, (low, high) in BANDS.items():
        band = [(ms, ms - (5 + 0.02 * km)) for km, ms in pairs if low < km <= high]
        trips, errors = zip(*band, strict=True)
        figures = median(trips), median(map(abs, errors)), max(errors)
        assert f"| {name} km | {len(band)} | {' | '.join(f'{f:.1f} ms' for f in figures)} |" in page
