"""Which computers the pinned packages cover, and what to tell the owner of any other."""

import os
import struct
import sys
import sysconfig
from pathlib import Path
from typing import NamedTuple

VERSIONS = ("3.11", "3.12", "3.13", "3.14")  # scikit-image has no release for 3.15
_LONGEST_PATH = 170  # of a file within .venv, which is one of JupyterLab's
_WINDOWS_LIMIT = 259


class Python(NamedTuple):
    version: str
    platform: str  # as sysconfig spells it: win-amd64, macosx-11.0-arm64, linux-x86_64
    bits: int = 64
    free_threaded: bool = False

    @classmethod
    def running(cls) -> "Python":
        platform = sysconfig.get_platform()
        if platform.startswith("macosx"):  # a universal build does not say which half is running
            platform = f"macosx-{os.uname().machine}"
        version = "{}.{}".format(*sys.version_info)
        free_threaded = bool(sysconfig.get_config_var("Py_GIL_DISABLED"))
        return cls(version, platform, 8 * struct.calcsize("P"), free_threaded)

    def refusal(self) -> str:
        """Why the book cannot be installed with this Python, if it cannot."""
        # numba's last release for Intel Macs stops at 3.13.
        intel_mac = self.platform.startswith("macosx") and self.platform.endswith("x86_64")
        versions = VERSIONS[: VERSIONS.index("3.13") + 1] if intel_mac else VERSIONS
        if self.bits != 64:
            problem, kind = "is a 32-bit build", "64-bit "
        elif self.free_threaded:
            problem, kind = "is a free-threaded build", "standard (not free-threaded) "
        elif self.platform == "win-arm64":
            problem, kind = "is an ARM64 build", "64-bit Intel (which Windows runs on ARM too) "
        elif self.version not in versions:
            problem, kind = f"is version {self.version}" + intel_mac * " on an Intel Mac", ""
        else:
            return ""
        command = "py -" if self.platform.startswith("win") else "python"
        return (
            f"This Python {problem}, for which the book's packages are not pinned. Install a {kind}"
            f"Python {versions[0]} to {versions[-1]} from https://www.python.org/downloads/, and "
            f"run for example: {command}{versions[-1]} run.py"
        )


def short_paths_only() -> bool:
    """Whether this is Windows with its limit on the length of a path still on."""
    if sys.platform == "win32":
        import ctypes

        enabled = getattr(ctypes.WinDLL("ntdll"), "RtlAreLongPathsEnabled", None)
        return not (enabled and enabled() & 0xFF)
    return False


def path_refusal(venv: Path) -> str:
    """Why the packages would not fit in `venv`, if they would not."""
    excess = len(str(venv)) + _LONGEST_PATH - _WINDOWS_LIMIT
    if excess <= 0 or not short_paths_only():
        return ""
    return (
        f"This folder's path is {excess} characters too long: Windows limits paths to "
        f"{_WINDOWS_LIMIT}, and some packages have long names. Move the project to a folder such "
        "as C:\\spikes, or ask an administrator to turn on 'Win32 long paths'."
    )
