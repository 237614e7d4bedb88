"""What surrounds a chapter on the web: the theme's controls, and a number on each plot."""

import re
from typing import Any

from sphinx.application import Sphinx

from tools.common import notebooks

_PLOT = re.compile(r'<\w+ class="scn-(figure|explorer|live)"')
# The search page fetches each result to quote from it, which a page in a folder may not do.
_NO_EXCERPTS = (
    'if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;'
)


def number_plots(notebook: notebooks.Notebook, name: str) -> None:
    """Label the plots of a numbered chapter. In the book, "Figure" always means a paper's."""
    if not (chapter := re.match(r"(\d+)_", name)):
        return
    plots = [
        output.data
        for cell in notebooks.code_cells(notebook)
        for output in cell.outputs
        if _PLOT.match(output.get("data", {}).get("text/html", ""))
    ]
    for count, data in enumerate(plots, start=1):
        anchor, label = f"plot-{count}", f"Plot {int(chapter[1])}.{count}"
        data["text/html"] = (
            f'<div class="scn-plot" id="{anchor}">'
            f'<a class="scn-number" href="#{anchor}">{label}</a>{data["text/html"]}</div>'
        )


def _remove_top_bar(app: Sphinx, config: Any) -> None:
    """The parent theme's bar has a second search box, and a hidden menu button that takes the
    clicks of ours: https://github.com/pydata/pydata-sphinx-theme/issues/2451
    """
    config.html_theme_options["navbar_persistent"] = []


def _remove_thebe(app: Sphinx, page: str, template: str, context: Any, doctree: Any) -> None:
    """Jupyter Book loads Thebe, which the book does not use, and declares its constants twice."""
    for kind in ("script_files", "css_files"):
        context[kind][:] = [
            asset
            for asset in context[kind]
            if "thebe" not in f"{asset.filename} {asset.attributes.get('body')}"
        ]


def setup(app: Sphinx) -> None:
    app.connect("config-inited", _remove_top_bar)
    app.connect("html-page-context", _remove_thebe, priority=900)
    app.add_js_file(None, body=_NO_EXCERPTS)
    app.add_js_file("contents.js", loading_method="defer")
