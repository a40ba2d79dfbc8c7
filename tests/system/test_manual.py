"""The README and docs/ say what the product does."""

import csv
import json
import re
import subprocess

from mecfed.settings import Settings
from tests.support import guides
from tests.support.markets import ROOT
from tests.support.processes import ADMIN, environment

PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md")]


def follow(guide, server, key):
    """The lines that each of the guide's blocks prints."""
    script, env = guides.script(guide, server, key), environment() | {"no_proxy": "127.0.0.1"}
    done = subprocess.run(["sh", "-ec", script], capture_output=True, text=True, env=env, cwd=ROOT)
    assert done.returncode == 0, done.stderr
    assert '"about:blank"' not in done.stdout  # the mark of a refusal
    printed = done.stdout.replace("\N{BYTE ORDER MARK}", "").split("NEXT\n")
    return [block.strip().splitlines() for block in printed]


def test_the_commands_of_the_admins_and_operators_guides_give_what_they_describe(sqlite_site):
    server = sqlite_site.server()
    *_, keys, review, invoices = follow("admin.md", server, ADMIN)
    # A slot's 70 spare units go south, for a gain of 310 that the two share equally.
    payouts = {row[1]: row[2:4] for row in csv.reader(review[1:3])}
    assert payouts == {"north": ["510", "200"], "south": ["470", "160"]}
    assert invoices == guides.blocks("admin.md", "csv")[0].splitlines()

    _, _, read, partners, forecast = follow("operator.md", server, json.loads(keys[0])["key"])
    statement = json.loads(read[1])
    amounts = [statement[name] for name in ("revenue", "costs", "paid", "payout", "standalone")]
    assert amounts == [960, 40, 450, 470, 160]
    assert json.loads(partners[0])["partners"] == {"deny": ["west"]}
    assert "north/harbour" in {line["from"] for line in json.loads(partners[1])["items"]}
    assert json.loads(forecast[0])["updated"] == [{"id": "south", "fields": ["sites"]}]
    assert json.loads(forecast[1])["demand"] == [20, 50]


def test_the_guides_bold_words_are_labels_of_the_dashboard():
    source = "".join(file.read_text() for file in ROOT.glob("app/mecfed/web/static/**/*.js"))
    labels = set(re.findall(r"\*\*(.+?)\*\*", guides.page("admin.md") + guides.page("operator.md")))
    # This one is put together from a count; the browser's tests press it.
    assert {label for label in labels if f'"{label}"' not in source} == {"Import 1 profile"}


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
