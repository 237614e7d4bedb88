import os
import shutil

import pytest

from tests.support import SAMPLE
from tools.common import browser


@pytest.fixture(scope="module")
def chromium():
    try:
        with browser.chromium() as running:
            yield running
    except browser.NoBrowserError as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))


@pytest.fixture
def sample(tmp_path):
    """A copy of the sample chapter and its data, which a test may spoil."""
    return shutil.copytree(SAMPLE.parent, tmp_path / "chapters") / SAMPLE.name
