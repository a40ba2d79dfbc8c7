"""The example of docs/bills.md is what the broker bills."""

import re

from tests.billing.markets import reading
from tests.support import guides


def test_the_bills_that_the_finance_page_works_through(sqlite_office):
    office, page = sqlite_office, guides.page("bills.md")
    office.admin.ok("PATCH", "/msps/west", {"demand": 10})
    office.solve()
    north, west = office.key("operator", "north"), office.key("operator", "west")
    office.at("03-01T04:00")
    hours = re.findall(r"^\| (\d) \|(.*?)\|(.*?)\| (\d+) \|", page, re.M)
    for hour, *reports, _ in hours:
        for side, text in zip((north, west), reports, strict=True):
            if figures := re.findall(r"\d+", text):
                failed = figures[1] if figures[1:] else 0
                side.report(reading(f"03-01T0{hour}:00", figures[0], "west", failed=failed))
    billed = [row["billed"] for row in west.usage("until=2026-03-01T04:00Z")]
    assert billed == [int(units) for *_, units in hours] == [10, 6, 10, 11]
    first = office.admin.close_books("03-01T04:00")["North", "west"]
    assert f"is for {first['total']} EUR" in page
    assert f"or {first['disputed']} EUR, are in dispute" in page
    west.report(reading("03-01T03:00", 14, "west"))
    second = office.admin.close_books("03-01T04:00")["North", "west"]
    lines = [(line["kind"], str(line["amount"])) for line in second["lines"]]
    shown = re.findall(r"^\| (\w+) \|[ \d]+\| (\S+\d) \|$", page.replace("−", "-"), re.M)
    assert shown == [*lines, ("total", str(second["total"]))]
