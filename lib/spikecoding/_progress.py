"""A progress bar that stays hidden unless the work proves long. TQDM_DISABLE=1 turns it off."""

import sys
from contextlib import AbstractContextManager
from typing import Any


class _NoBar(AbstractContextManager["_NoBar"]):
    """Stands in where tqdm is missing, as in a browser."""

    n = 0

    def update(self, n: int = 1) -> None:
        self.n += n

    def __exit__(self, *error: object) -> None:
        return None


def progress(total: int, description: str, unit: str, **options: Any) -> Any:
    try:
        from tqdm import tqdm
    except ImportError:
        return _NoBar()
    leave = "ipykernel" in sys.modules  # erasing the bar would leave a notebook an empty red box
    return tqdm(total=total, desc=description, unit=unit, delay=2.0, leave=leave, **options)
