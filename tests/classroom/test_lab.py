"""The live devices, in a real JupyterLab."""

import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect

from tests.support import PATIENCE, edit, jupyter_server
from tools.common import browser

expect.set_options(timeout=PATIENCE)


@pytest.fixture
def lab(sample, tmp_path):
    """The address of the sample chapter, in a JupyterLab with none of the user's settings."""

    def start(options):
        command = [sys.executable, "-m", "jupyterlab", "--expose-app-in-browser", *options]
        return subprocess.Popen(command, cwd=sample.parent)

    with jupyter_server(start, tmp_path) as (address, token):
        yield f"{address}lab/tree/{sample.name}?token={token}"


def run_all(chromium, address, *, height):
    """A page with the notebook open, and all its cells set running."""
    page = chromium.new_page(viewport={"width": 1200, "height": height})
    page.set_default_timeout(PATIENCE)
    browser.block_network(page)
    page.goto(address)
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
    )
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    return page


def test_run_all_passes_the_stubs_and_a_slider_redraws_only_its_latest_value(chromium, lab, sample):
    # Each redraw is noted, and lasts until the test lets it end.
    drawn, hold = sample.with_name("drawn"), sample.with_name("hold")
    slow = (
        "import os, time\n"
        "    with open('drawn', 'a') as file: file.write(str(n_dead))\n"
        "    while os.path.exists('hold'): time.sleep(0.05)\n"
        "    run = lesion(n_dead, cost)"
    )
    edit(sample, "run = lesion(n_dead, cost)", slow)
    edit(sample, "default=2", "default=1")
    edit(sample, "book.table(", 'book.live(alt="A ring", controls=["kill"])\nbook.table(')
    page = run_all(chromium, lab, height=5000)
    expect(page.locator(".scn-claims")).to_contain_text("reproduced")
    expect(page.locator(".scn-check").first).to_contain_text("not attempted yet")
    expect(page.locator(".jp-MarkdownOutput mjx-container").first).to_be_visible()
    expect(page.get_by_text("Sum the squares down each column.").last).to_be_hidden()

    # JupyterLab has uses of its own for these keys.
    page.get_by_label("Neuron 0,").focus()
    for key in ("ArrowRight", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_label("Neuron 1, dead")).to_be_attached()
    expect(page.locator("scn-live canvas")).to_be_visible()
    page.get_by_role("button", name="Pause", exact=True).click()

    picture, handle = page.locator("img.widget-image"), page.locator(".noUi-handle")
    before = picture.screenshot()
    hold.touch()
    for _ in range(3):
        handle.press("ArrowRight")
    expect(page.locator(".widget-readout")).to_have_text("4")
    assert picture.screenshot() == before, "The old picture must stay until the new one is ready"
    hold.unlink()
    deadline = time.monotonic() + PATIENCE / 1000
    while not drawn.read_text().endswith("4") or picture.screenshot() == before:
        assert time.monotonic() < deadline, "The picture was not redrawn"
        page.wait_for_timeout(100)
    assert "3" not in drawn.read_text()
