"""The README and docs/ say what the product does."""

import io
import json
import re
import subprocess

import pytest

from mecfed.cli.main import main
from mecfed.settings import Settings
from tests.support import guides
from tests.support.markets import ROOT
from tests.support.processes import ADMIN

PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
NOW = "2027-03-01T10:00Z"
# The shell only spells each command out. A process for each would take ten times as long.
SPELLING = rf"""
date() {{ echo {NOW}; }}
mecfed() {{ printf '%s\0' "$MECFED_URL" "$MECFED_KEY" "$(cat)" "$@"; printf '\1'; }}
"""


@pytest.fixture
def follow(capfd, monkeypatch):
    def printed_by(guide, server, key):
        """What each of the guide's commands prints."""
        script = SPELLING + guides.script(guide, server, key).replace("echo NEXT\n", "")
        spelled = subprocess.check_output(["sh", "-ec", script], text=True, input="")
        for command in spelled.split("\0\1")[:-1]:
            url, key, stdin, *words = command.split("\0")
            monkeypatch.setenv("MECFED_URL", url)
            monkeypatch.setenv("MECFED_KEY", key)
            monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
            status, (out, err) = main(words), capfd.readouterr()
            assert (status, "warning" in err) == (0, False), (words, err)
            yield out

    monkeypatch.chdir(ROOT)
    return printed_by


def test_the_commands_of_the_admins_and_operators_guides_give_what_they_describe(
    sqlite_site, follow
):
    sqlite_site.clock(NOW)
    server = sqlite_site.server()
    *_, key, _, review, _, invoices, status, _, close = follow("admin.md", server, ADMIN)
    # A slot's 70 spare units go south, for a gain of 310 that the two share equally.
    assert re.findall(r"(\w+) +(\d+) +(\d+)", review) == [
        ("north", "510", "200"),
        ("south", "470", "160"),
    ]
    assert [[*line.values()] for line in json.loads(invoices)["items"]] == [
        ["south", "north", "service", 140, 450]
    ]
    assert "is open until 2027-03-01T23:00Z" in status
    assert "0 new bills" in close
    assert "harbour.north.example" in server.client().get("/routing/haproxy?site=south/quay").text

    said = follow("operator.md", server, json.loads(key)["key"])
    _, sites, statement, partners, forecast, start, end, _, usage, _ = said
    assert sites == "Profiles: unchanged south\n"
    names = "revenue", "costs", "paid", "payout", "standalone"
    assert [json.loads(statement)[name] for name in names] == [960, 40, 450, 470, 160]
    assert json.loads(partners)["partners"] == {"deny": ["west"]}
    assert forecast == "Forecasts for 2027-03-02T00:00Z: added south\n"
    assert start.split()[:2] == end.split()[:2]
    assert re.search(r"^north +south .* 60 .* reported", usage, re.M)

    # The client's example follows the schedule for ever, so it is left at the first slot.
    example, printed = guides.blocks("python.md", "python")[1], []
    exec(example + "        break", {"print": lambda *values: printed.append(values)})
    assert [printed[0], printed[1][0].isoformat()] == [(0,), "2027-03-01T00:00:00+00:00"]


def test_the_guides_bold_words_are_labels_of_the_dashboard():
    source = "".join(file.read_text() for file in ROOT.glob("app/mecfed/web/static/**/*.js"))
    labels = set(re.findall(r"\*\*(.+?)\*\*", guides.page("admin.md") + guides.page("operator.md")))
    # These are put together from parts; the browser's tests press them.
    composed = {"Import 1 profile", "Send the readings"}
    assert {label for label in labels if f'"{label}"' not in source} == composed


def test_every_setting_and_route_is_in_the_docs(admin):
    text = "".join(page.read_text() for page in PAGES)
    named = set(re.findall(r"MECFED_([A-Z_]+)", text))
    assert named == {name.upper() for name in Settings.model_fields} | {"KEY", "URL"}
    assert [path for path in admin.ok("GET", "/openapi.json")["paths"] if path not in text] == []


def test_links_between_pages_lead_somewhere():
    local = re.compile(r"]\((?!https?://)([^)]+)\)")
    links = [(page, to) for page in PAGES for to in local.findall(page.read_text())]
    assert links
    for page, to in links:
        path, _, anchor = to.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), (page.name, to)
        titles = re.findall("^#+ (.*)", target.read_text(), re.M) if anchor else [""]
        # A heading's anchor leaves out its punctuation.
        anchors = [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]
        assert anchor in anchors, (page.name, to)
