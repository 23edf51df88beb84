"""What a page shows between the click on a download and its file."""

import docx
from playwright.sync_api import expect

WORD = "**/*download=word"


def test_a_word_download_shows_progress_and_a_double_click_starts_one(browse):
    page, held = browse("admin"), []
    page.goto("/studies/1/cohort/distributions/")
    page.route(WORD, lambda route: held.append(route))
    button, status = page.get_by_role("link", name="Download as Word"), page.locator("#download-status")
    with page.expect_request(WORD):
        button.dblclick()
    expect(status).to_contain_text("The file is being prepared")
    button.click()
    (route,) = held
    with page.expect_download() as download:
        route.continue_()
    assert download.value.suggested_filename.startswith("simulated-distributions")
    assert docx.Document(download.value.path()).paragraphs
    expect(status.locator(".alert")).to_have_count(0)

    exports = []
    page.goto("/studies/1/data/")
    page.on("request", lambda request: "/export/" in request.url and exports.append(request))
    page.get_by_label("Data dictionary only").check()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download", exact=True).dblclick()
    assert (download.value.failure(), len(exports)) == (None, 1)
