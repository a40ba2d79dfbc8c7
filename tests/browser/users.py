"""People at the dashboard, who find things by the words that they see."""

from pathlib import Path

from playwright.sync_api import expect

from tests.support.processes import ADMIN

SIGNED_IN = f"/#key={ADMIN}"


def link_for(admin, role, msp=None):
    return "/#key=" + admin.ok("POST", "/keys", {"role": role, "msp": msp})["key"]


class User:
    """Clicks on things."""

    def __init__(self, page):
        self.page, self.main = page, page.locator("main")

    def activate(self, target):
        target.click()

    def write(self, target, text):
        target.fill(text)

    def choose(self, label, option):
        self.field(label).select_option(label=option)

    def tick(self, label):
        self.field(label).check()

    def slide(self, slot):
        self.field("Slot").fill(str(slot))

    def settled(self):
        self.page.wait_for_selector("main[aria-busy=false]:not(:has([aria-busy=true]))")

    def field(self, label):
        return self.main.get_by_label(label, exact=True).last

    def fill(self, values):
        for label, value in values.items():
            self.write(self.field(label), str(value))

    def press(self, name):
        self.activate(self.page.get_by_role("button", name=name, exact=True).first)

    def unfold(self, title):
        self.activate(self.main.locator("summary", has_text=title).first)

    def follow(self, name, within=None):
        """A link in the page. What was shown before is gone when this returns."""
        before = self.main.locator("h1").element_handle()
        self.activate((within or self.main).get_by_role("link", name=name).first)
        before.wait_for_element_state("hidden")

    def open(self, name):
        self.follow(name, self.page.get_by_role("navigation", name="Pages", exact=True))

    def attach(self, label, text):
        file = {"name": "sheet.csv", "mimeType": "text/csv", "buffer": text.encode()}
        with self.page.expect_file_chooser() as chooser:
            self.activate(self.field(label))
        chooser.value.set_files(file)

    def answer(self, yes):
        """Answers the next question that the page asks, and keeps its text."""
        asked = []

        def reply(dialog):
            asked.append(dialog.message or dialog.type)
            dialog.accept() if yes else dialog.dismiss()

        self.page.once("dialog", reply)
        return asked

    def sees(self, text):
        expect(self.main).to_contain_text(text)

    def table(self, name):
        return self.main.get_by_role("table", name=name, exact=True)

    def rows(self, name):
        """The text of each cell, once the table is there."""
        return self.table(name).evaluate(
            "table => [...table.tBodies[0].rows].map(r => [...r.cells].map(c => c.textContent))"
        )

    def download(self, name):
        with self.page.expect_download() as download:
            self.press(name)
        return Path(download.value.path()).read_text("utf-8-sig").splitlines()[1:]


_WAY = """target => target === document.activeElement ? null
    : target.compareDocumentPosition(document.activeElement) & Node.DOCUMENT_POSITION_FOLLOWING
    ? "Shift+Tab" : "Tab" """


class KeyboardUser(User):
    """Has no pointer, and gets to everything with the Tab key."""

    def reach(self, target):
        element = target.element_handle()
        for _ in range(80):
            if not (key := element.evaluate(_WAY)):
                return
            self.page.keyboard.press(key)
        raise AssertionError(f"the Tab key does not reach {target}")

    def activate(self, target):
        self.reach(target)
        self.page.keyboard.press("Enter")

    def write(self, target, text):
        self.reach(target)
        self.page.keyboard.press("ControlOrMeta+A")
        self.page.keyboard.insert_text(text)

    def choose(self, label, option):
        self.reach(self.field(label))
        self.page.keyboard.press("Home")
        for _ in range(self.field(label).locator("option").all_inner_texts().index(option)):
            self.page.keyboard.press("ArrowDown")

    def tick(self, label):
        target = self.field(label)
        if target.get_attribute("type") == "checkbox":
            self.reach(target)
            return self.page.keyboard.press("Space")
        self.reach(self.main.get_by_role("radio", checked=True))
        for _ in self.main.get_by_role("radio").all():
            if not target.is_checked():
                self.page.keyboard.press("ArrowDown")

    def slide(self, slot):
        self.reach(self.field("Slot"))
        for key in ["Home", *["ArrowRight"] * slot]:
            self.page.keyboard.press(key)
