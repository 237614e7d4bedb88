"""The everyday part of matplotlib's Figure and Axes. They record what `svg` then draws."""

import itertools
import re
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from . import colors

SETTINGS = ("xlabel", "ylabel", "title", "xlim", "ylim", "xscale", "yscale", "aspect")
_SHORT = {"c": "color", "lw": "linewidth", "ls": "linestyle", "ms": "markersize"}
_COSMETIC = {"spines", "xaxis", "yaxis", "grid", "tick_params", "margins", "tight_layout"}
unseen: list["Figure"] = []


class Anything:
    """What has no effect on the page: it takes any call, attribute or index."""

    def __call__(self, *_: object, **__: object) -> "Anything":
        return self

    __getattr__ = __getitem__ = __call__

    def __iter__(self) -> Any:
        return iter([self])


class _Partial:
    def __getattr__(self, name: str) -> Anything:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in _COSMETIC:
            print(f"This page leaves out `{name}`. Only the notebook has all of matplotlib.")
        return Anything()


@dataclass
class Mark:
    """A "line", "area", "text" or "image". `free` names a coordinate that runs from 0 to 1."""

    kind: str
    x: Any
    y: Any
    style: dict[str, Any]
    free: str = ""


class Axes(_Partial):
    def __init__(self, figure: "Figure", place: tuple[float, float, float, float]) -> None:
        self.figure, self.place = figure, place
        self.marks: list[Mark] = []
        self.settings: dict[str, Any] = {}
        self.shared = {"x": [self], "y": [self]}
        self.bbox = SimpleNamespace(height=0.75 * place[3] * figure.size[1] * figure.dpi)
        self._cycle = itertools.cycle(colors.CYCLE)

    def __getattr__(self, name: str) -> Any:
        setting = name.removeprefix("set_")
        if name.startswith("set_") and setting in SETTINGS:
            return lambda *v, **ends: self.set(**{setting: _setting(setting, v, ends)})
        return super().__getattr__(name)

    def set(self, **settings: Any) -> Anything:
        for name, value in settings.items():
            together = name[1:] in ("lim", "scale")
            for ax in self.shared[name[0]] if together else [self]:
                ax.settings[name] = value
        return Anything()

    def legend(self, *labels: Any, **_: Any) -> Anything:
        for mark, label in zip(self.marks, labels[-1] if labels else (), strict=False):
            mark.style["label"] = label
        return self.set(legend=True)

    def get_xaxis_transform(self) -> str:
        return "y"

    def _add(self, kind: str, x: Any, y: Any, style: dict[str, Any], free: str = "") -> Anything:
        if any(isinstance(value, str) for value in np.ravel(x)[:1]):
            names = self.settings.setdefault("categories", [])
            names += [name for name in dict.fromkeys(x) if name not in names]
            x = [names.index(name) for name in x]
        x, y = (np.ravel(np.asarray(values, dtype=float)) for values in (x, y))
        if len(x) != len(y):
            raise ValueError(f"x and y must have the same length, but have {len(x)} and {len(y)}.")
        style = {_SHORT.get(key, key): value for key, value in style.items() if value is not None}
        if "color" not in style:
            style["color"] = next(self._cycle)
        self.marks.append(Mark(kind, x, y, style, free))
        return Anything()

    def plot(self, *arguments: Any, **style: Any) -> Anything:
        rest = list(arguments)
        while rest:
            paired = len(rest) > 1 and not isinstance(rest[1], str)
            x, y = rest.pop(0) if paired else None, np.atleast_1d(rest.pop(0))
            look = _format(rest.pop(0) if rest and isinstance(rest[0], str) else "")
            x = np.arange(len(y)) if x is None else np.atleast_1d(x)
            xs, ys = (a.T if a.ndim == 2 else a[None] for a in (x, y))
            for k in range(max(len(xs), len(ys))):
                own = look | style
                if isinstance(own.get("label"), list | tuple):
                    own["label"] = own["label"][k]
                self._add("line", xs[k % len(xs)], ys[k % len(ys)], own)
        return Anything()

    def semilogx(self, *arguments: Any, **style: Any) -> Anything:
        self.set(xscale="log")
        return self.plot(*arguments, **style)

    def semilogy(self, *arguments: Any, **style: Any) -> Anything:
        self.set(yscale="log")
        return self.plot(*arguments, **style)

    def loglog(self, *arguments: Any, **style: Any) -> Anything:
        self.set(xscale="log")
        return self.semilogy(*arguments, **style)

    def step(self, x: Any, y: Any, *format: str, where: str = "pre", **style: Any) -> Anything:
        x = np.asarray(x, dtype=float)
        edges = {"pre": x[:-1], "post": x[1:], "mid": (x[:-1] + x[1:]) / 2}[where]
        return self.plot(np.r_[x[0], np.repeat(edges, 2), x[-1]], np.repeat(y, 2), *format, **style)

    def scatter(self, x: Any, y: Any, s: Any = 16, c: Any = None, **style: Any) -> Anything:
        c = style.pop("color", None) if c is None else c
        if np.ndim(c) == 1 and len(c) == np.size(x) and isinstance(c[0], int | float | np.number):
            c = colors.shade(np.asarray(c, dtype=float), style)
        look = {"linestyle": "", "marker": "o", "markersize": np.sqrt(np.mean(s)), "color": c}
        return self._add("line", x, y, look | style)

    def fill_between(self, x: Any, y1: Any, y2: Any = 0, **style: Any) -> Anything:
        x, y1, y2 = np.broadcast_arrays(x, y1, y2)
        return self._add("area", np.r_[x, x[::-1]], np.r_[y1, y2[::-1]], style)

    def bar(self, x: Any, height: Any, width: Any = 0.8, bottom: Any = 0, **style: Any) -> Anything:
        self._add("area", x, np.broadcast_to(height, np.shape(x)), style)
        mark, gap = self.marks[-1], np.nan
        left = mark.x - np.divide(width, 2) * (style.get("align") != "edge")
        right, low, high = left + width, bottom + 0 * mark.y, bottom + mark.y
        mark.x = np.column_stack([left, left, right, right, gap * left]).ravel()
        mark.y = np.column_stack([low, high, high, low, gap * low]).ravel()
        return Anything()

    def hist(self, x: Any, bins: Any = 10, range: Any = None, **style: Any) -> Any:
        options = {name: style.pop(name, None) for name in ("density", "weights")}
        counts, edges = np.histogram(x, bins, range, **options)
        if style.get("histtype") == "step":
            self.plot(np.repeat(edges, 2), np.r_[0, np.repeat(counts, 2), 0], **style)
        else:
            self.bar(edges[:-1], counts, np.diff(edges), align="edge", **style)
        return counts, edges, Anything()

    def axhline(self, y: float = 0, **style: Any) -> Anything:
        return self._add("line", [0, 1], [y, y], _uncycled(style), free="x")

    def axvline(self, x: float = 0, **style: Any) -> Anything:
        return self._add("line", [x, x], [0, 1], _uncycled(style), free="y")

    def text(self, x: float, y: float, s: str, transform: Any = None, **style: Any) -> Anything:
        free = "y" if transform == "y" else "" if transform is None else "xy"
        return self._add("text", x, y, {"color": "black", "text": s} | style, free)

    def imshow(self, image: Any, *, extent: Any = None, **options: Any) -> Anything:
        pixels, lower = np.asarray(image, dtype=float), options.get("origin") == "lower"
        if pixels.ndim not in (2, 3):
            raise TypeError(f"Invalid shape {pixels.shape} for image data")
        if extent is None:
            rows = (-0.5, len(pixels) - 0.5)
            extent = (-0.5, pixels.shape[1] - 0.5, *(rows if lower else rows[::-1]))
        rgba = colors.shade(pixels, options) if pixels.ndim == 2 else pixels
        self.set(xlim=extent[:2], ylim=extent[2:], aspect=options.get("aspect", "equal"))
        style = {"color": "none", "pixels": rgba[::-1] if lower else rgba}
        return self._add("image", extent[:2], extent[2:], style)


class Figure(_Partial):
    dpi = 72

    def __init__(self, figsize: Any = None, **_: Any) -> None:
        self.size = (6.0, 3.5) if figsize is None else figsize
        self.axes: list[Axes] = []
        unseen.append(self)

    def get_figwidth(self) -> float:
        return float(self.size[0])

    def subplots(self, nrows: int = 1, ncols: int = 1, **options: Any) -> Any:
        grid: Any = np.empty((nrows, ncols), dtype=object)
        for i, j in np.ndindex(nrows, ncols):
            grid[i, j] = Axes(self, (j / ncols, i / nrows, 1 / ncols, 1 / nrows))
        self.axes += list(grid.flat)
        for (i, j), axis in itertools.product(np.ndindex(nrows, ncols), "xy"):
            if share := options.get(f"share{axis}"):
                groups = {"row": grid[i], "col": grid[:, j]}
                grid[i, j].shared[axis] = list(groups.get(share, grid.flat))
        if not options.get("squeeze", True):
            return grid
        return grid.item() if grid.size == 1 else grid.squeeze()

    def subplot_mosaic(self, mosaic: str, **_: Any) -> dict[str, Axes]:
        letters, found = np.array([list(row) for row in mosaic.split(";")]), {}
        for name in dict.fromkeys(mosaic.replace(";", "").replace(".", "")):
            places = np.argwhere(letters == name)[:, ::-1]
            corner, size = places.min(axis=0), np.ptp(places, axis=0) + 1
            found[name] = Axes(self, tuple(np.r_[corner, size] / (letters.shape[::-1] * 2)))
        self.axes += found.values()
        return found


def _setting(name: str, values: tuple[Any, ...], ends: dict[str, Any]) -> Any:
    if not name.endswith("lim"):
        return values[0]
    low, high = (*(values[0] if values and np.ndim(values[0]) else values), None, None)[:2]
    return ends.get("left", ends.get("bottom", low)), ends.get("right", ends.get("top", high))


def _uncycled(style: dict[str, Any]) -> dict[str, Any]:
    return {"color": colors.CYCLE[0]} | style


def _format(text: str) -> dict[str, Any]:
    """The style that a string such as "k--" or "o-" stands for."""
    look = {}
    for part in re.findall(r"C\d|--|-\.|.", text):
        is_color = part in colors.LETTERS or part[0] == "C"
        look["color" if is_color else "linestyle" if part[0] in "-:" else "marker"] = part
    return ({"linestyle": ""} if "marker" in look else {}) | look
