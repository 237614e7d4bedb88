"""The file that holds a run.

The format is specified in chapters/appendix/library.md. Users keep these files for years, so
anything that changes what is written needs a new VERSION, and version 1 must still be read.
"""

import json
import os
import uuid
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from . import _checks as check
from ._checks import Arrays
from .biophysical import BiophysicalNetwork
from .network import Network
from .plasticity import RecurrentPlasticity

FORMAT, VERSION = "spikecoding.run", 1
KINDS: dict[str, type] = {
    kind.__name__: kind for kind in (Network, BiophysicalNetwork, RecurrentPlasticity, dict)
}


def write(path: str | os.PathLike[str], run: dict[str, Any]) -> None:
    """Arrays go in under their dotted names, and all else in the JSON text `header`."""
    target = _path(path).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"path='{path}' is in a folder that does not exist. Create it.")
    arrays: dict[str, Any] = {}

    def describe(value: Any, prefix: str) -> Any:
        if type(value) not in KINDS.values():
            return value
        parts = value if isinstance(value, dict) else vars(value)
        arrays.update({prefix + k: v for k, v in parts.items() if isinstance(v, np.ndarray)})
        rest = {k: describe(v, f"{k}.") for k, v in parts.items() if prefix + k not in arrays}
        return {"kind": type(value).__name__, **rest}

    header = json.dumps({"format": FORMAT, "version": VERSION, "run": describe(run, "")})
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("xb") as file:
            np.savez(file, header=header, **arrays)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def read(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The fields of the `Run`."""
    with _path(path).open("rb") as file:
        try:
            archive = zipfile.ZipFile(file)
        except Exception as error:
            raise _refusal(path, "is cut short, or is not a saved run") from error
        size = sum(member.file_size for member in archive.infolist())
        check.memory(size, f"The run in path='{path}'", "Load a shorter run")
        if "header.npy" not in archive.namelist():
            raise _refusal(path, "is not a saved run")
        try:
            arrays = {
                name.removesuffix(".npy"): np.lib.format.read_array(archive.open(name))
                for name in archive.namelist()
            }
            header = json.loads(str(arrays.pop("header")))
            if (version := {FORMAT: header["version"]}[header["format"]]) == VERSION:
                return _checked(_rebuilt(header["run"], arrays, ""))
        except Exception as error:  # zipfile, NumPy and JSON have a dozen ways to say so
            raise _refusal(path, f"is damaged, or is not a saved run ({error!r})") from error
    raise ValueError(
        f"path='{path}' has format version {version!r}, and only {VERSION} is known here. "
        "Upgrade spikecoding."
    )


def _rebuilt(value: Any, arrays: Arrays, prefix: str) -> Any:
    if not isinstance(value, dict):
        return value
    parts = {k: _rebuilt(v, arrays, f"{k}.") for k, v in value.items() if k != "kind"}
    own = {k.removeprefix(prefix): v for k, v in arrays.items() if k.startswith(prefix)}
    return KINDS[value["kind"]](**parts, **{k: v for k, v in own.items() if "." not in k})


def _checked(run: dict[str, Any]) -> dict[str, Any]:
    """The compiled loops trust shapes and indices, so a file's are checked first."""
    n, m, steps = run["network"].n_neurons, run["network"].n_signals, len(run["signal"])
    run["dt"] = check.positive(run["dt"], "dt")
    for name, width in (("signal", m), ("readout", m), ("voltage", n)):
        if run[name] is not None and (run[name].shape != (steps, width) or not steps):
            raise ValueError(f"{name} has the wrong shape")
    for name in ("spike_steps", "spike_neurons"):
        run[name] = run[name].astype(np.intp, casting="same_kind")
    state, inherited = run["_state"] or {}, run["_inherited"] or {}
    queue, none = state.get("queue", np.zeros((2, 0))), np.zeros((2, 0))
    spikes = np.array([run["spike_steps"], run["spike_neurons"]])
    neurons = np.hstack([spikes, queue, inherited.get("in_flight", none)])[1]
    ranges = [(neurons, n), (spikes[0], steps), (state.get("cursors", none), queue.shape[1] + 1)]
    if any(((v < 0) | (v >= end)).any() for v, end in ranges) or (np.diff(spikes[0]) < 0).any():
        raise ValueError("its spikes are out of range or out of order")
    return run


def _path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path={path!r} is not a path. Pass a file name such as 'run.npz'.")
    if (result := Path(path).expanduser()).is_dir():
        raise IsADirectoryError(f"path='{path}' is a folder. Name a file in it, such as run.npz.")
    return result


def _refusal(path: Any, problem: str) -> ValueError:
    return ValueError(f"path='{path}' {problem}. Pass a whole file that Run.save wrote.")
