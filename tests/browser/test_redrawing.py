"""News that two requests bring is drawn once. A second drawing would take the keyboard's focus."""

from tests.browser.users import SIGNED_IN, User
from tests.support.processes import until

# From now on, each reply from such a URL is held back until the test lets it through.
HOLD = """part => {
  const [send, { text }] = [fetch, Response.prototype];
  Object.assign(window, { held: [], asked: [] });
  window.fetch = (url, options) => asked.push(url) && send(url, options);
  Response.prototype.text = async function () {
    const body = await text.call(this);
    if (this.url.includes(part)) await new Promise((go) => held.push(go));
    return body;
  };
}"""


def let_through(page, number):
    until(lambda: page.evaluate("held.length >= 2"), "both replies")
    page.evaluate(f"asked.length = 0; held[{number}](); new Promise((next) => setTimeout(next))")


def test_a_publication_from_the_poll_and_from_the_button(broker, admin, cities, visit):
    run = admin.solve(method="optimal", publish=False)
    with visit(broker, SIGNED_IN) as page:
        user = User(page)
        user.settled()
        page.goto(f"{broker.url}/#/runs/{run['id']}")
        page.evaluate(HOLD, "/federations?")
        user.press("Publish this run")
        let_through(page, 0)
        user.sees("This run is in force")
        let_through(page, 1)
        assert "terms" not in page.evaluate("asked"), "every drawing begins with the terms"


def test_the_list_of_runs_after_a_publication_and_at_its_own_pace(broker, admin, cities, visit):
    run = admin.solve(method="optimal", publish=False)
    with visit(broker, SIGNED_IN) as page:
        user = User(page)
        user.open("Runs")
        old = user.table("Past runs").element_handle()
        page.evaluate(HOLD, "/publications")
        admin.ok("POST", f"/runs/{run['id']}/publish")
        let_through(page, 0)
        new = user.table("Past runs").element_handle()
        let_through(page, 1)
        assert [table.evaluate("t => t.isConnected") for table in (old, new)] == [False, True]
