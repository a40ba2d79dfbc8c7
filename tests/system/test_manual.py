"""The README and docs/ say what the product does."""

import json
import re
import subprocess

from app.settings import Settings
from tests.support.markets import ROOT
from tests.support.processes import ADMIN, environment

PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md")]


def test_the_readmes_curl_walk_gives_the_result_that_it_describes(sqlite_site):
    server = sqlite_site.server()
    (walk,) = (b for b in re.findall("```sh\n(.*?)```", PAGES[0].read_text(), re.S) if "curl" in b)
    script = walk.replace("http://127.0.0.1:8000", server.url).replace("paste-the-admin-key", ADMIN)
    env = environment() | {"no_proxy": "127.0.0.1"}
    done = subprocess.run(["sh", "-e"], input=script, capture_output=True, text=True, env=env)
    assert done.returncode == 0, done.stderr
    (federation,) = json.loads(done.stdout.splitlines()[-1])["federations"]
    paid = [(line["msp"], line["standalone"], line["payout"]) for line in federation["payouts"]]
    assert paid == [("north", 100, 250), ("south", 80, 230)]
    assert federation["settlements"] == [{"from": "south", "to": "north", "amount": 210}]


def test_every_setting_and_route_is_in_the_docs(admin):
    text = "".join(page.read_text() for page in PAGES)
    named = set(re.findall(r"MECFED_([A-Z_]+)", text))
    assert named == {name.upper() for name in Settings.model_fields} | {"KEY"}  # of `follow`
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
