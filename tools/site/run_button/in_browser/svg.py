"""Draw a recorded figure as SVG, in the book's style. Lengths are in points."""

import base64
import html
import re
import struct
import unicodedata
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from .colors import css, is_one
from .plots import Axes, Figure, Mark

_DASHES = {"--": "5 2.5", "dashed": "5 2.5", ":": "1.4 2.3", "dotted": "1.4 2.3", "-.": "7 2 1.5 2"}
_INK = "#444444"


def draw(fig: Figure) -> str:
    width, height = (72 * inches for inches in fig.size)
    parts = [part for number, ax in enumerate(fig.axes) for part in _panel(ax, number)]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:g} {height:g}" font-size="9" '
        'font-family="DejaVu Sans, Verdana, sans-serif">'
        f'<rect width="100%" height="100%" fill="white"/>{"".join(parts)}</svg>'
    )


class Scale:
    """One axis: its limits, its ticks, and where a value falls between `start` and `end`."""

    def __init__(self, ax: Axes, name: str) -> None:
        self.log, self.start, self.end = ax.settings.get(f"{name}scale") == "log", 0.0, 1.0
        marks = [m for other in ax.shared[name] for m in other.marks if m.kind != "text"]
        data = [getattr(mark, name) for mark in marks if name not in mark.free]
        values = self._linear(np.concatenate([[], *data]))
        values = values[np.abs(values) < 1e300]
        low, high = (values.min(), values.max()) if len(values) else (0, 1)
        margin = 0.05 * ((high - low) or abs(high) or 1)
        ends = zip(
            ax.settings.get(f"{name}lim", (None, None)), (low - margin, high + margin), strict=True
        )
        given = [(np.nan if v is None else self._linear(v), fitted) for v, fitted in ends]
        self.low, self.high = (float(v if np.isfinite(v) else fitted) for v, fitted in given)
        self.high += (self.low == self.high) * (abs(self.low) or 1)
        self.names = ax.settings.get("categories", []) if name == "x" else []

    def _linear(self, values: Any) -> Any:
        with np.errstate(all="ignore"):
            return np.log10(values) if self.log else np.asarray(values, dtype=float)

    def place(self, values: Any, free: bool = False) -> Any:
        share = values if free else (self._linear(values) - self.low) / (self.high - self.low)
        return self.start + np.clip(share, -1e3, 1e3) * (self.end - self.start)

    def ticks(self, most: int) -> list[tuple[float, str]]:
        if self.names:
            return list(enumerate(map(str, self.names)))
        low, high = sorted((self.low, self.high))
        if self.log and high - low > 0.7:
            stride = int((high - low) // most) + 1
            each = (1, 2, 5) if 3 * (high - low) <= most + 1 else (1,)
            decades = range(int(np.floor(low)), int(high) + 1, stride)
            found = [k * 10.0**d for d in decades for k in each]
            return [(v, f"{v:g}") for v in found if low - 1e-9 <= np.log10(v) <= high + 1e-9]
        if self.log:
            low, high = 10**low, 10**high
        unit = 10 ** np.floor(np.log10((high - low) / most))
        step = next(k * unit for k in (1, 2, 5, 10, 20) if (high - low) / (k * unit) <= most)
        first, last = np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9)
        values = [step * (first + k) + 0.0 for k in range(int(last - first) + 1)]
        return [(v, f"{v:g}".replace("-", "\N{MINUS SIGN}")) for v in values]


def _panel(ax: Axes, number: int) -> Iterator[str]:
    x0, y0, width, height = 72 * np.multiply(ax.place, [*ax.figure.size] * 2)
    x, y, given = Scale(ax, "x"), Scale(ax, "y"), ax.settings
    entries = [m for m in ax.marks if str(m.style.get("label", "_"))[:1] not in ("_", "")]
    legend = _legend(entries if given.get("legend") else [], width - 60)
    rows = legend[-1][2] + 1 if legend else 0
    y_ticks = y.ticks(max(2, int(height // 34)))
    digits = max([5, *(len(text) for _, text in y_ticks)])
    left, right = x0 + 22 + 5.5 * digits, x0 + width - 14
    top = y0 + 8 + 14 * ("title" in given) + 12 * rows
    bottom = y0 + height - 20 - 14 * ("xlabel" in given)
    if given.get("aspect") in ("equal", 1):
        spans = np.abs([x.high - x.low, y.high - y.low])
        room = np.array([right - left, bottom - top])
        spare = (room - spans * np.min(room / spans)) / 2
        left, right, top, bottom = (
            left + spare[0],
            right - spare[0],
            top + spare[1],
            bottom - spare[1],
        )
    x.start, x.end, y.start, y.end = left, right, bottom, top

    box = f'x="{left:.1f}" y="{top:.1f}" width="{right - left:.1f}" height="{bottom - top:.1f}"'
    yield f'<clipPath id="c{number}"><rect {box}/></clipPath><g clip-path="url(#c{number})">'
    for mark in ax.marks:
        yield from _mark(mark, x.place(mark.x, "x" in mark.free), y.place(mark.y, "y" in mark.free))
    yield "</g>"
    frame = f"M{left:.1f} {top:.1f}V{bottom:.1f}H{right:.1f}"
    for value, text in x.ticks(max(2, int((right - left) // 42))):
        frame += f"M{x.place(value):.1f} {bottom:.1f}v3"
        yield _text(x.place(value), bottom + 13, text)
    for value, text in y_ticks:
        frame += f"M{left:.1f} {y.place(value):.1f}h-3"
        yield _text(left - 5, y.place(value) + 3, text, "end")
    yield f'<path d="{frame}" fill="none" stroke="{_INK}" stroke-width="0.8"/>'
    yield _text((left + right) / 2, bottom + 27, given.get("xlabel", ""), more='font-size="10"')
    across, middle = left - 10 - 5.5 * digits, (top + bottom) / 2
    turned = f'font-size="10" transform="rotate(-90 {across:.1f} {middle:.1f})"'
    yield _text(across, middle, given.get("ylabel", ""), more=turned)
    edge = x0 + 22 + 5.5 * digits
    bold = 'font-size="10" font-weight="bold"'
    yield _text(edge, top - 6 - 12 * rows, given.get("title", ""), "start", bold)
    for mark, offset, row in legend:
        level, start = top - 8 - 12 * (rows - 1 - row), edge + offset
        style = mark.style | ({"linewidth": 7} if mark.kind == "area" else {})
        ends = np.array([start + 2, start + 16])
        yield from _mark(Mark("line", ends, ends, style), ends, np.full(2, level))
        yield _text(start + 21, level + 3, mark.style["label"], "start")


def _legend(entries: list[Mark], width: float) -> list[tuple[Mark, float, int]]:
    """Each entry's offset and row. They stand above the panel, where they hide no data."""
    placed, offset, row = [], 0.0, 0
    for mark in entries:
        size = 32 + 5.2 * len(_plain(mark.style["label"]))
        if offset and offset + size > width:
            offset, row = 0.0, row + 1
        placed.append((mark, offset, row))
        offset += size
    return placed


def _mark(mark: Mark, x: Any, y: Any) -> Iterator[str]:
    style = mark.style
    several = not is_one(style["color"])
    each = [html.escape(css(c)) for c in (style["color"] if several else [style["color"]])]
    opacity = f'opacity="{float(style.get("alpha", 1)):g}"'
    if mark.kind == "text":
        anchor = {"center": "middle", "right": "end"}.get(style.get("ha", ""), "start")
        drop = {"top": 8, "center": 3}.get(style.get("va", ""), 0)
        yield _text(x[0], y[0] + drop, style["text"], anchor, f'fill="{each[0]}"')
    elif mark.kind == "image":
        yield (
            f'<image href="{_png(style["pixels"])}" width="1" height="1" '
            'preserveAspectRatio="none" style="image-rendering:pixelated" '
            f'transform="matrix({x[1] - x[0]:.2f} 0 0 {y[0] - y[1]:.2f} {x[0]:.2f} {y[1]:.2f})"/>'
        )
    elif mark.kind == "area":
        for k, piece in enumerate(_path(x, y).split("M")[1:]):
            yield f'<path d="M{piece}z" fill="{each[k % len(each)]}" {opacity}/>'
    else:
        if (dashes := style.get("linestyle", "-")) not in ("", "none", "None"):
            yield (
                f'<path d="{_path(x, y)}" fill="none" stroke="{each[0]}" {opacity} '
                f'stroke-width="{float(style.get("linewidth", 1.4)):g}" stroke-linejoin="round" '
                f'stroke-dasharray="{_DASHES.get(dashes, "none")}"/>'
            )
        for k, color in enumerate(each if style.get("marker") else ()):
            yield _markers(
                x[k :: len(each)], y[k :: len(each)], style, f'stroke="{color}" {opacity}'
            )


def _markers(x: Any, y: Any, style: dict[str, Any], look: str) -> str:
    size, marker = float(style.get("markersize", 4)), style["marker"]
    r = size / 2
    upright, level = f"m0 {-r:.1f}v{size:.1f}", f"m{-r:.1f} 0h{size:.1f}"
    cross = f"m{-r:.1f} {-r:.1f}l{size:.1f} {size:.1f}m0 {-size:.1f}l{-size:.1f} {size:.1f}"
    strokes = {"|": upright, "_": level, "+": f"{upright}m0 {-r:.1f}{level}", "x": cross}
    width = 0.8 if marker in strokes else 1 + (r if marker == "." else size)
    shape, shown = strokes.get(marker, "h0"), np.isfinite(x + y)
    path = "".join(f"M{a:.1f} {b:.1f}{shape}" for a, b in zip(x[shown], y[shown], strict=True))
    cap = "square" if marker == "s" else "round"
    return f'<path d="{path}" fill="none" {look} stroke-width="{width:g}" stroke-linecap="{cap}"/>'


def _path(x: Any, y: Any) -> str:
    """Lines through the points, with a gap at each that is not a number."""
    shown = np.isfinite(x + y)
    pens = np.where(np.r_[False, shown[:-1]][: len(x)], "L", "M")
    points = zip(pens[shown], x[shown].tolist(), y[shown].tolist(), strict=True)
    return "".join(f"{pen}{a:.1f} {b:.1f}" for pen, a, b in points)


def _text(x: float, y: float, text: object, anchor: str = "middle", more: str = "") -> str:
    words = html.escape(_plain(text))
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {more}>{words}</text>'


def _plain(text: object) -> str:
    """A label's $maths$ as plain letters."""

    def letter(command: re.Match[str]) -> str:
        case = "CAPITAL" if command[1][0].isupper() else "SMALL"
        try:
            return unicodedata.lookup(f"GREEK {case} LETTER {command[1].replace('ambda', 'amda')}")
        except KeyError:
            return {"sqrt": "√", "times": "×", "infty": "∞"}.get(command[1], "")

    def maths(match: re.Match[str]) -> str:
        hatted = re.sub(r"\\hat[ {]*(\w)", "\\1\N{COMBINING CIRCUMFLEX ACCENT}", match[1])
        return re.sub(r"[{}\\]", "", re.sub(r"\\([A-Za-z]+)", letter, hatted))

    return re.sub(r"\$([^$]*)\$", maths, str(text))


def _png(pixels: Any) -> str:
    def chunk(body: bytes) -> bytes:
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    height, width, channels = pixels.shape
    rows = b"".join(b"\0" + row.tobytes() for row in (255 * pixels.clip(0, 1)).astype(np.uint8))
    header = struct.pack(">IIBBBBB", width, height, 8, 6 if channels == 4 else 2, 0, 0, 0)
    parts = (b"IHDR" + header, b"IDAT" + zlib.compress(rows), b"IEND")
    data = b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, parts))
    return "data:image/png;base64," + base64.b64encode(data).decode()
