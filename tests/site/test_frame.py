"""Every control round a page is pressed, on a phone and on a desktop, in a book of three pages."""

import re
import shutil

import pytest
import yaml
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.support import PATIENCE, SAMPLE, run
from tools import ROOT
from tools.common import browser
from tools.site import build, pdf

SCREENS = {
    "phone": {"viewport": {"width": 360, "height": 640}, "has_touch": True},
    "desktop": {"viewport": {"width": 1400, "height": 640}},
}
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="module")
def small_book(tmp_path_factory):
    """The sample chapter and the live network's page, which links to chapters that are absent."""
    folder = tmp_path_factory.mktemp("frame")
    shutil.copytree(SAMPLE.parent, folder / "chapters")
    shutil.copy(ROOT / "chapters" / "live_network.ipynb", folder / "chapters")
    (folder / "chapters" / "welcome.md").write_text("# Welcome", encoding="utf-8")
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    config["sphinx"]["local_extensions"] = {"tools.site.extension": str(ROOT)}
    config["sphinx"]["config"]["suppress_warnings"] = ["myst.xref_missing"]
    config["sphinx"]["config"]["fetch_runtime"] = False
    pages = [{"file": f"chapters/{name}"} for name in (SAMPLE.stem, "live_network")]
    parts = [{"caption": "Part", "chapters": pages}]
    toc = {"format": "jb-book", "root": "chapters/welcome", "parts": parts}
    for name, content in (("_config.yml", config), ("_toc.yml", toc)):
        (folder / name).write_text(yaml.safe_dump(content), encoding="utf-8")
    run(*build.command(folder))
    return folder


@pytest.fixture(params=SCREENS)
def page(request, small_book, chromium):
    """The sample chapter. Any script error fails the test."""
    page = chromium.new_page(**SCREENS[request.param], reduced_motion="reduce")
    page.set_default_timeout(PATIENCE)
    troubles = browser.block_network(page)
    page.on("pageerror", lambda error: troubles.append(error.message))
    browser.visit(page, (small_book / "_build/html/chapters" / f"{SAMPLE.stem}.html").as_uri())
    yield page
    page.close()
    assert not troubles


def on_phone(page):
    return page.viewport_size == SCREENS["phone"]["viewport"]


def test_the_menu_opens_and_closes_and_leads_to_another_page(page):
    menu = page.locator(".primary-toggle")
    link = page.locator(".bd-links").get_by_text("The live network")
    if on_phone(page):
        expect(link).not_to_be_in_viewport()
        menu.tap()
        expect(link).to_be_in_viewport()
        page.touchscreen.tap(350, 400)
    else:
        expect(link).to_be_in_viewport()
        menu.click()
    expect(link).not_to_be_in_viewport()
    menu.click()
    link.click()
    page.wait_for_url("**/live_network.html")


def test_there_is_one_search_button_and_it_finds_a_word(page):
    search = page.locator(".search-button__button:visible")
    expect(search).to_have_count(1)
    search.click()
    page.locator("#pst-search-dialog input").fill("refractory")
    page.keyboard.press("Enter")
    page.locator("#search-results").get_by_role("link", name="The live network").first.click()
    page.wait_for_url("**/live_network.html*")


def test_the_contents_lead_to_a_section_and_follow_the_reader_down_and_up(page):
    current = page.locator("#pst-page-toc-nav a.active")
    if on_phone(page):
        page.locator(".secondary-toggle").tap()
    page.locator("#pst-page-toc-nav").get_by_text("An explorer").click()
    page.keyboard.press("Escape")
    expect(page.locator("#an-explorer h2")).to_be_in_viewport()
    expect(current).to_have_text("An explorer")
    page.evaluate("scrollTo(0, 1e6)")
    expect(current).to_have_text("The paper and this chapter")
    page.locator("#a-figure img").evaluate("e => e.scrollIntoView()")  # past its heading
    expect(current).to_have_text("A figure")


def test_the_other_buttons_of_the_theme_work(page):
    modes = set()
    for _ in range(3):
        page.locator(".theme-switch-button").click()
        modes.add(page.locator("html").get_attribute("data-mode"))
    assert modes == {"light", "dark", "auto"}

    page.evaluate("() => { window.print = () => document.body.id = 'printed' }")
    download = page.get_by_label("Download this page")
    download.click()
    expect(page.locator(".btn-download-source-button")).to_be_visible()
    page.locator(".btn-download-pdf-button").click()
    expect(page.locator("#printed")).to_be_attached()

    for wanted in ("true", "false"):
        page.locator(".btn-fullscreen-button").click()
        page.wait_for_function(f"!!document.fullscreenElement === {wanted}")

    folded = page.locator("details.hide").first
    folded.locator("summary").click()
    folded.locator("pre").hover()
    folded.locator(".copybtn").click()
    expect(folded.locator(".copybtn")).to_have_class(re.compile("success"))

    if on_phone(page):  # the theme offers this button only there, on the way up
        page.evaluate("scrollTo(0, 1e6)")
        page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
        page.evaluate("scrollBy(0, -200)")
        page.locator("#pst-back-to-top").tap()
        page.wait_for_function("scrollY === 0")

    page.locator(".left-prev").click()
    page.wait_for_url("**/welcome.html")
    page.locator(".right-next").click()
    page.wait_for_url(f"**/{SAMPLE.stem}.html")


def test_the_plots_are_numbered_and_an_explorer_fills_the_screen(page):
    expect(page.locator(".scn-number")).to_have_text(["Plot 99.1", "Plot 99.2"])
    page.get_by_text("Plot 99.2").click()
    assert page.url.endswith("#plot-2")
    explorer = page.locator("#plot-2 .scn-explorer")
    explorer.get_by_text("Full screen").click()
    expect(explorer.get_by_text("Leave full screen")).to_be_in_viewport()
    assert explorer.locator("img").bounding_box()["width"] == page.evaluate("innerWidth")
    expect(explorer.locator("[type=range]")).to_be_in_viewport()
    explorer.get_by_text("Leave full screen").click()
    page.wait_for_function("!document.fullscreenElement")


def test_the_live_networks_links_load_their_settings_and_a_heading_leaves_it_alone(page):
    browser.visit(page, page.url.replace(SAMPLE.stem, "live_network"))
    for link in page.locator("#things-to-try a[href*='=']").all():
        link.click()
        name, value = link.get_attribute("href")[1:].split("&")[0].split("=")
        page.wait_for_function(
            f"String(document.querySelector('scn-live').stage.setting.{name}) === '{value}'"
        )
        expect(page.locator("scn-live canvas")).to_be_in_viewport()
    page.evaluate("location.hash = 'the-address'")
    expect(page.locator("#the-address h2")).to_be_in_viewport()
    expect(page.get_by_role("slider", name="Adaptation")).to_have_value("0.02")
    expect(page.locator("scn-live .problem")).to_be_hidden()
    page.goto(page.url.replace("the-address", "%E0%A4%A"))
    page.reload()
    expect(page.locator("scn-live .problem")).to_contain_text("is not a setting")


def test_the_pdf_has_the_plots_numbers_and_a_still_of_the_live_network(small_book, chromium):
    pdf.print_book(small_book, chromium, small_book / "book.pdf")
    pages = {
        " ".join(p.extract_text().split()): p for p in PdfReader(small_book / "book.pdf").pages
    }
    assert any("Plot 99.2" in text for text in pages)
    (still,) = (page for text, page in pages.items() if "A still picture." in text)
    assert len(still.images) == 1
