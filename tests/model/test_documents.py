from decimal import Decimal

import pytest

from mecfed import codec
from mecfed.errors import InvalidInput
from mecfed.game import Limits, Options, Profile
from tests.support.markets import market_of, profile


def test_ids_are_trimmed_normalised_and_distinct_only_beyond_case():
    ids = [" East US 2 ", "Te\u0301le\u0301com", "a-b", "a_b"]
    market = market_of(*map(profile, ids))
    assert [msp.id for msp in market.msps] == ["East US 2", "Télécom", "a-b", "a_b"]
    with pytest.raises(InvalidInput, match=r"msps\[1\].id: duplicate id"):
        market_of(profile("Télécom"), profile("TE\u0301LÉCOM"))


@pytest.mark.parametrize("bad", ["", " ", "a/b", ".", "..", "x" * 65, "a\nb", "\ud800", 7])
def test_a_bad_id_is_refused(bad):
    with pytest.raises(InvalidInput, match=r"^id: an id must"):
        codec.validate(Profile, profile(bad))


def test_money_is_rounded_to_nine_places_and_written_as_an_exact_number():
    given = profile("a", unit_cost="999999999.1234567894", unit_price=0.1 + 0.2)
    read = codec.validate(Profile, given | {"service_policy": "lrf"})
    assert (read.unit_price, read.service_policy) == (Decimal("0.3"), "LRF")
    assert b'"unit_cost":999999999.123456789,' in codec.dumps(read)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"payout": "core"}, "payout: .* use it with method 'optimal'"),
        ({"method": "given"}, "structure: method 'given' needs"),
        ({"structure": [["a"]]}, "use method 'given'"),
        ({"method": "given", "structure": [["a"], ["A"]]}, r"structure\[1\]\[0\]: .* twice"),
        ({"exact_limit": 25}, "exact_limit: .* 24"),
        ({"seed": Decimal("1e999999999")}, "seed: has too many digits"),
    ],
)
def test_options_that_cannot_apply_are_refused(options, message):
    with pytest.raises(InvalidInput, match=message):
        codec.validate(Options, options)


@pytest.mark.parametrize("setting", ["max_msps", "max_links", "max_units", "max_money"])
def test_a_limit_names_its_setting(setting):
    market = market_of(profile("a", reaches="b"), profile("b", reaches="a"))
    Limits().check_market(market)
    with pytest.raises(InvalidInput, match=f"MECFED_{setting.upper()}"):
        Limits(**{setting: 1}).check_market(market)
