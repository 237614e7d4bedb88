"""Stand-ins for matplotlib and Jupyter, so that `spikecoding.book` runs as it is."""

import importlib.abc
import importlib.machinery
import sys
from types import ModuleType
from typing import Any

from . import colors, plots
from .plots import Anything

_PACKAGES = ("IPython", "PIL", "cycler", "ipywidgets", "matplotlib")


def _pyplot(name: str) -> Any:
    """`plt.NAME`, which draws on the latest axes."""
    if name == "subplots":
        return lambda *shape, figsize=None, layout=None, **options: (
            fig := plots.Figure(figsize),
            fig.subplots(*shape, **options),
        )
    if name == "figure":
        return plots.Figure
    if name in ("show", "tight_layout", "close"):
        return Anything()

    def call(*arguments: Any, **options: Any) -> Any:
        fig = plots.unseen[-1] if plots.unseen else plots.Figure()
        ax = fig.axes[-1] if fig.axes else fig.subplots()
        method = f"set_{name}" if name in plots.SETTINGS else name
        return ax if name == "gca" else getattr(ax, method)(*arguments, **options)

    return call


class _Module(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or (self.__name__, name) == ("matplotlib", "pyplot"):
            raise AttributeError(name)
        if self.__name__ == "matplotlib.pyplot":
            return _pyplot(name)
        ours = {"matplotlib.figure": plots, "matplotlib.colors": colors}.get(self.__name__)
        return getattr(ours, name, Anything())


class _Finder(importlib.abc.Loader):
    def find_spec(self, name: str, *_: object) -> importlib.machinery.ModuleSpec | None:
        known = name.partition(".")[0] in _PACKAGES
        return importlib.machinery.ModuleSpec(name, self, is_package=True) if known else None

    def create_module(self, spec: importlib.machinery.ModuleSpec) -> ModuleType:
        return _Module(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        pass


def install() -> None:
    finder: Any = _Finder()
    sys.meta_path.insert(0, finder)
