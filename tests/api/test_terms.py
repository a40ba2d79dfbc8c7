from app import codec
from app.game import Market
from tests.support.markets import profile

TERMS = {"slots": 2, "slot_minutes": 60, "starts_at": "2026-01-01T00:00:00Z", "currency": "EUR"}


def test_put_market_replaces_the_terms_too(admin):
    market = {"terms": TERMS, "msps": [profile("a", demand=[1, 2])]}
    written = admin.put("/market", json=market).content
    assert written == admin.get("/market").content == codec.dumps(codec.validate(Market, market))
    assert admin.put("/market", json={"msps": []}).content == b'{"msps":[]}'
    assert admin.get("/market").content == b'{"msps":[]}'
