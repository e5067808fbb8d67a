from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.support import needs


@contextmanager
def chromium_page(**context):
    """Yield a page that records what it requested, and any error."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=needs.program("chromium"))
        page = browser.new_page(**context)
        page.requested, page.errors = [], []
        page.on("request", lambda request: page.requested.append(request.url))
        page.on("pageerror", lambda error: page.errors.append(str(error)))
        page.on("console", lambda note: note.type == "error" and page.errors.append(note.text))
        yield page
        browser.close()


def pictures_load(page, selector):
    """Tell whether the selector finds pictures, all of them decoded."""
    check = "images => images.length && images.every(image => image.naturalWidth > 0)"
    return page.locator(selector).evaluate_all(check)


def log_in(page, name, password):
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Log in").click()
