"""What the tests of the book's machinery share."""

import functools
import http.server
import subprocess
import threading
from contextlib import contextmanager
from pathlib import Path

from tools.common import notebooks

SAMPLE = Path(__file__).parent / "sample" / "99_sample.ipynb"
PATIENCE = 300_000  # milliseconds that a browser waits, on a machine that may be very busy


def run(*command, succeeds=True, **options):
    """All that a command writes, having checked how it ended."""
    done = subprocess.run(
        [str(word) for word in command],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        **options,
    )
    assert (done.returncode == 0) == succeeds, done.stdout
    return done.stdout


def edit(path, old, new):
    """Replace some text in a notebook's cells."""
    notebook = notebooks.read(path)
    assert any(old in cell.source for cell in notebook.cells)
    for cell in notebook.cells:
        cell.source = cell.source.replace(old, new)
    notebooks.write(notebook, path)


@contextmanager
def static_host(folder):
    """The address of a plain web server of `folder`."""

    class Quiet(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    handler = functools.partial(Quiet, directory=str(folder))
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
