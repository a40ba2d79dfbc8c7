import random
import re
from decimal import ROUND_HALF_EVEN, Decimal, localcontext

import iso4217
from playwright.sync_api import expect

from mecfed.experiments.markets import demo
from tests.browser.users import SIGNED_IN, User, link_for

COMPUTE = """async (text) => {
    const { parse } = await import("./static/lib/api.js");
    const { minus } = await import("./static/lib/decimal.js");
    const { exact, percent } = await import("./static/lib/format.js");
    return parse(text).map(([a, b]) => [exact([a])(a), minus(a, b), percent(a, b)]);
}"""
ROUND = """async (codes) => {
    const { rounded } = await import("./static/lib/format.js");
    return codes.map((code) => rounded([1.23456], code)(1.23456));
}"""
SECOND_SLOT = """async () => {
    const { slotStart } = await import("./static/lib/format.js");
    const terms = { slots: 4, slot_minutes: 120, starts_at: "2026-01-01T00:00:00Z" };
    return [terms, { ...terms, period: "2026-01-05T16:00:00Z" }].map((each) => slotStart(each, 1));
}"""


def test_the_page_computes_as_python_decimals_do(broker, visit):
    rng = random.Random(0)

    def amount():
        return Decimal(rng.randrange(1, 10 ** rng.randint(1, 27))).scaleb(-rng.randint(0, 9))

    ties = [(Decimal(top), Decimal(2000)) for top in (1, 3, 1793, 1795, -1793)]
    pairs = ties + [(amount() * rng.choice([1, -1]), amount()) for _ in range(300)]
    with visit(broker, "/") as page:
        answers = page.evaluate(COMPUTE, f"[{','.join(f'[{a:f},{b:f}]' for a, b in pairs)}]")
        digits = {
            each.code: each.exponent for each in iso4217.Currency if each.exponent is not None
        }
        assert page.evaluate(SECOND_SLOT) == ["+2:00", "18:00"], "three periods a day"
        shown = page.evaluate(ROUND, [*digits])
    assert shown == [str(round(Decimal("1.23456"), places)) for places in digits.values()]
    with localcontext(prec=80):
        for (a, b), texts in zip(pairs, answers, strict=True):
            found = [Decimal(re.sub("[,%]", "", t).replace("\N{MINUS SIGN}", "-")) for t in texts]
            assert found == [a, a - b, (100 * a / b).quantize(Decimal("0.1"), ROUND_HALF_EVEN)]


def test_a_result_has_names_one_format_and_the_rule_that_paid(broker, admin, visit):
    admin.ok("PUT", "/market", demo())
    admin.solve()
    with visit(broker, SIGNED_IN) as page:
        user = User(page)
        # 4260.6 of 4752 is 89.659…%.
        user.sees("89.7% of the possible gain")
        user.fill({"Find an MSP": "main metro"})
        expect(page.locator(".federation")).to_have_count(1)
        assert [row[0] for row in user.rows("Payouts")] == ["Main Metro Cloud frankfurt"]
        user.unfold("Flows and settlements")
        expect(user.table("Settlements")).to_contain_text("Senne Networks")
        assert {*map(len, re.findall(r"\d\.(\d+)(?![\d%])", user.main.inner_text()))} == {2}

        admin.solve(method="optimal", payout="core", exact_limit=1)
        expect(page.locator(".heading")).to_contain_text("Optimal, Dual prices ·")
        expect(user.field("Find an MSP")).to_have_value("main metro")
    with visit(broker, link_for(admin, "operator", "paris")) as page:
        expect(page.locator(".heading")).to_contain_text("Optimal, stable payouts ·")
