"""Build the book's web pages: python -m tools.build"""

import sys
from pathlib import Path

from tools import ROOT


def command(folder: Path, *options: str) -> list[str]:
    """The command `jupyter-book build FOLDER`, for this interpreter."""
    main = "from jupyter_book.cli.main import main; main()"
    return [sys.executable, "-X", "utf8", "-c", main, "build", str(folder), *options]


def main() -> None:
    from jupyter_book.cli.main import main

    # Sphinx warns of a page only when it reads it, so it reads them all. Outputs are still reused.
    main(["build", str(ROOT), "--all"])
