"""Import libraries, and tell one that is not installed from one that is and cannot load."""

import ctypes
import importlib
import importlib.util
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from immersive.core.errors import LibraryError

_CPP_RUNTIME = "msvcp140.dll"


def load_cpp_runtime() -> bool:
    """A clean Windows lacks the C++ library that numba, scikit-image and slimgui need. dcm2niix
    brings a copy.

    Returns whether one is loaded. Once it is, Windows gives it to whoever asks for that name.
    """
    if sys.platform != "win32":
        return True
    spec = importlib.util.find_spec("dcm2niix")
    copies = [str(Path(spec.origin).with_name(_CPP_RUNTIME))] if spec and spec.origin else []
    for library in (_CPP_RUNTIME, *copies):
        with suppress(OSError):
            ctypes.WinDLL(library)
            return True
    return False


def import_failure(error: BaseException, name: str = "A library") -> LibraryError:
    """Gives the true cause of an import that failed."""
    cause = " ".join(str(error).split()) or type(error).__name__
    if load_cpp_runtime():
        remedy = "Install immersive again; with the start scripts, delete the folder .venv first"
    else:
        remedy = (
            f"Windows lacks {_CPP_RUNTIME}. Install Microsoft's Visual C++ Redistributable for x64"
        )
    return LibraryError(f"{name} could not be loaded ({cause})", remedy)


def is_installed(module: str) -> bool:
    return importlib.util.find_spec(module) is not None


def require_library(module: str, name: str, extra: str = "") -> Any:
    """The module.

    `name` is what users call it, and `extra` is the part of this package that installs it.
    """
    if not is_installed(module):
        target = f'".[{extra}]"' if extra else "."
        raise LibraryError(
            f"{name} is not installed", f"In the project's folder, run: pip install {target}"
        )
    try:
        return importlib.import_module(module)
    except Exception as error:  # Bindings raise whatever their native library's loader does.
        raise import_failure(error, name) from None
