"""Students' text and outputs, in a form that a teacher's browser shows and never runs."""

import html
import re
from typing import Any

from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from nbformat.v4 import new_output

_MOST_CHARACTERS = 5000
_PICTURE = re.compile(r"data:image/(?:png|jpeg|webp|gif);base64,[A-Za-z0-9+/=]+")


def joined(text: Any) -> str:
    """A notebook's text, which may be stored as a list of lines."""
    text = "".join(map(str, text)) if isinstance(text, list) else str(text or "")
    return re.sub(r"\r+\n?", "\n", text).lstrip("\ufeff")


def markdown(source: str, attachments: Any) -> str:
    """Markdown as a block of HTML, in which the student's own tags show as they were typed."""
    try:
        pictures = {
            name: {kind: "".join(joined(data).split()) for kind, data in bundle.items()}
            for name, bundle in (attachments or {}).items()
        }
        renderer: Any = IPythonRenderer
        parser: Any = MarkdownWithMath
        options = {"allow_harmful_protocols": False, "exclude_anchor_links": True}
        markup = parser(renderer=renderer(escape=True, attachments=pictures, **options)).render(
            source
        )
    except Exception:  # as when a picture that it names is missing
        markup = f"<pre>{html.escape(source)}</pre>"
    # On one line, it passes through the page's own Markdown parser untouched.
    return "<div>" + str(markup).strip().replace("\n", "&#10;") + "</div>"


def text(content: str) -> Any:
    if len(content) > _MOST_CHARACTERS:
        content = content[:_MOST_CHARACTERS] + "\n[cut short]"
    return new_output("stream", name="stdout", text=content)


def outputs(saved: Any) -> list[Any]:
    """The pictures and the plain text among a cell's outputs."""
    kept = []
    for output in saved if isinstance(saved, list) else []:
        if not isinstance(output, dict):
            continue
        data = output["data"] if isinstance(output.get("data"), dict) else {}
        embedded = [joined(data.get("text/html"))] + [
            f"data:{kind};base64,{''.join(joined(data[kind]).split())}"
            for kind in ("image/png", "image/jpeg")
            if kind in data
        ]
        error = f"{output['ename']}: {output.get('evalue')}" if "ename" in output else ""
        if picture := _PICTURE.search(" ".join(embedded)):
            tag = f'<img src="{picture[0]}" alt="The student\'s figure" style="max-width:600px">'
            kept.append(new_output("display_data", {"text/html": tag}))
        elif content := joined(output.get("text") or data.get("text/plain") or error):
            kept.append(text(content))
    return kept[:50]
