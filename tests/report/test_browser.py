import shutil

import pytest


@pytest.fixture(scope="module")
def opened(folder):
    from playwright.sync_api import sync_playwright

    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("needs Chromium")
    with sync_playwright() as driver:
        page, events = driver.chromium.launch(executable_path=program).new_page(), []
        page.on("request", lambda request: events.append(request.url))
        page.on("dialog", lambda dialog: events.append("dialog") or dialog.dismiss())
        page.goto((folder / "report.html").as_uri())
        yield page, events


def test_nothing_is_fetched_or_run_and_names_show_as_typed(opened, awkward_names):
    page, events = opened
    assert [one for one in events if not one.startswith("data:")] == [page.url]
    assert all(name in page.inner_text("body") for name in awkward_names[:4])
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")


def test_the_contents_lead_to_their_sections(opened):
    page, _ = opened
    page.click("nav a >> text=Broken")
    assert "Broken" in page.inner_text(":target h3")


def test_filtering_by_verdict(opened):
    def shown(verdict):
        page.check(f"#only-{verdict}")
        return {row.get_attribute("data-verdict") for row in page.locator("tr[data-verdict]:visible").all()}

    page, _ = opened
    assert (shown("fail"), shown("error"), len(shown("all"))) == ({"fail"}, {"error"}, 5)
