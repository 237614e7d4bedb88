"""The part of matplotlib.colors that the book's painters and the page's plots use."""

from typing import Any

import numpy as np

CYCLE = ("#e69f00", "#009e73", "#cc79a7", "#332288", "#999933", "#8c510a")
LETTERS = dict(
    zip("bgrcmykw", "blue green red cyan magenta yellow black white".split(), strict=True)
)
_NAMES = {"blue": "#0000ff", "green": "#008000", "red": "#ff0000", "cyan": "#00bfbf"}
_NAMES |= {"magenta": "#bf00bf", "yellow": "#bfbf00", "black": "#000000", "white": "#ffffff"}
_NAMES |= {"gray": "#808080", "grey": "#808080", "orange": "#ffa500", "purple": "#800080"}
_MAPS = {
    "viridis": "#440154 #3b528b #21918c #5ec962 #fde725",
    "magma": "#000004 #51127c #b73779 #fc8961 #fcfdbf",
    "gray": "#000000 #ffffff",
    "Greys": "#ffffff #000000",
    "Blues": "#f7fbff #6baed6 #08306b",
    "RdBu": "#67001f #e58368 #f7f7f7 #6bacd1 #053061",
    "coolwarm": "#3b4cc0 #dddddd #b40426",
}


def css(color: Any) -> str:
    """A colour as SVG spells it. A name that is not known here is left to the browser."""
    if not isinstance(color, str):
        return to_hex(color)
    name = color.removeprefix("tab:")
    if name[:1] == "C" and name[1:].isdigit():
        return CYCLE[int(name[1:]) % len(CYCLE)]
    if name.replace(".", "", 1).isdigit():
        return to_hex([float(name)] * 3)
    return _NAMES.get(LETTERS.get(name, name), name)


def to_rgba(color: Any) -> tuple[float, ...]:
    if isinstance(color, str):
        text = css(color)
        text = text if text.startswith("#") and len(text) >= 7 else _NAMES["gray"]
        color = [byte / 255 for byte in bytes.fromhex(text[1:])]
    return (*map(float, color), 1.0)[:4]


def is_one(colors: Any) -> bool:
    """Whether this is a single colour, and not a list of them."""
    return isinstance(colors, str) or isinstance(colors[0], int | float | np.number)


def to_rgba_array(colors: Any) -> Any:
    return np.array([to_rgba(color) for color in ([colors] if is_one(colors) else colors)])


def to_hex(color: Any) -> str:
    return "#" + bytes(round(255 * part) for part in to_rgba(color)[:3]).hex()


class LinearSegmentedColormap:
    def __init__(self, colors: Any) -> None:
        self.stops = to_rgba_array(colors)

    @classmethod
    def from_list(cls, name: str, colors: Any) -> "LinearSegmentedColormap":
        return cls(colors)

    def __call__(self, level: Any) -> Any:
        places = np.linspace(0, 1, len(self.stops))
        return np.stack([np.interp(level, places, part) for part in self.stops.T], axis=-1)


def shade(values: Any, options: dict[str, Any]) -> Any:
    """The RGBA of numbers, by matplotlib's options `cmap`, `vmin` and `vmax`."""
    name = str(options.get("cmap"))
    stops = _MAPS.get(name.removesuffix("_r"), _MAPS["viridis"]).split()
    finite = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    low = finite.min() if options.get("vmin") is None else options["vmin"]
    high = finite.max() if options.get("vmax") is None else options["vmax"]
    colormap = LinearSegmentedColormap(stops[::-1] if name.endswith("_r") else stops)
    return np.nan_to_num(colormap((values - low) / (high - low or 1)))
