import pytest
from playwright.sync_api import expect

from tests.support.processes import ADMIN


@pytest.mark.parametrize("server", ["sqlite"], indirect=True)
def test_authorize_register_run_and_read_with_the_examples_as_they_stand(server, visit):
    with visit(server, "/docs") as page:
        page.get_by_role("button", name="Authorize", exact=True).click()
        page.locator(".modal-ux input").fill(ADMIN)
        page.locator(".modal-ux button.authorize").click()
        page.locator(".modal-ux button.btn-done").click()
        for operation, status, text in [
            ("MSPs-register_an_msp", "201", "North Edge"),
            ("Runs-start_a_run", "201", "succeeded"),
            ("Federations-read_the_published_result", "200", '"social_welfare": 180'),
        ]:
            block = page.locator(f"#operations-{operation}")
            block.locator(".opblock-summary-control").click()
            block.get_by_role("button", name="Execute").click()
            reply = block.locator(".live-responses-table tbody")
            expect(reply.locator(".response-col_status")).to_have_text(status)
            expect(reply).to_contain_text(text)
