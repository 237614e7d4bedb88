"""The gratings of the chapter on the tilt illusion, as a reader with a keyboard meets them."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.classroom.test_lab import lab, run_all  # noqa: F401
from tests.support import PATIENCE
from tools.common import browser, notebooks

CHAPTERS = Path(__file__).parents[2] / "chapters"
PAGE = CHAPTERS / "data" / "tilt_aftereffect.html"

# A square from the middle of the upper patch, and one from the lower.
PATCHES = """canvas => [80, 440].map(top => {
    const pixels = canvas.getContext('2d').getImageData(220, top, 200, 200).data;
    return [...pixels.filter((_, k) => k % 4 === 0)];
})"""

expect.set_options(timeout=PATIENCE)


def patches(frame):
    return np.reshape(frame.locator("canvas").evaluate(PATCHES), (2, 200, 200)).astype(float)


def tilts(frame):
    """How far clockwise from vertical the stripes of each patch lie, in degrees."""
    down, right = np.gradient(patches(frame), axis=(1, 2))
    return np.angle(np.sum((right + 1j * down) ** 2, axis=(1, 2)), deg=True) / 2


@pytest.fixture
def page(chromium):
    page = chromium.new_page(viewport={"width": 320, "height": 800})
    refused = browser.block_network(page)
    page.clock.install(time=0)
    page.clock.pause_at(3600)
    page.set_content(PAGE.read_text(encoding="utf-8"))
    yield page
    assert refused == []
    page.close()


@pytest.fixture
def sample(tmp_path):
    """A notebook of the chapter's cell that shows the gratings, for `lab` to open."""
    cells = notebooks.code_cells(notebooks.read(CHAPTERS / "10_tilt_illusion.ipynb"))
    path = tmp_path / "chapters" / "gratings.ipynb"
    (path.parent / "data").mkdir(parents=True)
    shutil.copy(PAGE, path.parent / "data")
    notebooks.write(notebooks.assemble(c for c in cells if PAGE.name in c.source), path)
    return path


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def test_no_stripes_show_until_the_reader_starts(page):
    page.clock.run_for(120_000)
    assert np.ptp(patches(page)) == 0
    press(page, "Tab", "Enter")
    assert np.ptp(patches(page)) > 100
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_the_adaptor_holds_still_for_thirty_seconds_and_the_test_is_vertical(page):
    press(page, "Tab", "Enter", "Enter")
    adaptor = patches(page)
    assert tilts(page) == pytest.approx([15, -15], abs=0.2)
    page.clock.run_for(29_900)
    assert np.array_equal(patches(page), adaptor)
    page.clock.run_for(200)
    assert tilts(page) == pytest.approx([0, 0], abs=0.01)


@pytest.mark.parametrize(
    ("key", "degrees", "effect"), [("ArrowRight", 2, "repulsion"), ("ArrowLeft", -2, "attraction")]
)
def test_turning_the_test_towards_the_adaptor_measures_repulsion(page, key, degrees, effect):
    press(page, "Tab", "Enter", "Enter", "Enter", *[key] * 8)
    assert tilts(page) == pytest.approx([degrees, -degrees], abs=0.1)
    press(page, "Enter")
    expect(page.locator("#message")).to_contain_text("2°")
    expect(page.locator("#message")).to_contain_text(effect)


def test_escape_hides_the_stripes_for_good(page):
    press(page, "Tab", "Enter", "Enter", "Escape")
    page.clock.run_for(60_000)
    assert np.ptp(patches(page)) == 0


def test_a_held_key_does_not_make_the_pictures_flicker(page):
    press(page, "Tab")
    for _ in range(4):
        page.keyboard.down("Enter")
    expect(page.locator("#next")).to_have_text("Adapt")


def test_jupyterlab_leaves_the_keys_to_the_gratings(chromium, lab):  # noqa: F811
    page = run_all(chromium, lab, height=1200)
    frame = page.frame_locator("iframe[title='The tilt aftereffect']")
    frame.get_by_role("button", name="Start").focus()
    press(page, "Enter", "Space", "Enter", *["ArrowRight"] * 4)
    assert tilts(frame) == pytest.approx([1, -1], abs=0.1)
    press(page, "Escape")
    assert np.ptp(patches(frame)) == 0
