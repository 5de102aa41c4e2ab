"""The system's own dialogs for choosing a file or a folder.

Each waits for the user, so it runs in a child.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from immersive.core.errors import ComputerError
from immersive.core.imports import is_installed
from immersive.core.work import Workers

_KIND = "Scans and models"


def ask_for_path(
    is_folder: bool, start: Path, patterns: list[str], workers: Workers
) -> Path | None:
    """None if the user cancels. `patterns` are such as `*.brain`."""
    title = "Open a folder of DICOM or BIDS files" if is_folder else "Open a scan or a model"
    if sys.platform == "darwin":
        script = f'POSIX path of (choose {"folder" if is_folder else "file"} with prompt "{title}")'
        return _answer_of(["osascript", "-e", "activate", "-e", script])
    if sys.platform != "win32":
        listed = " ".join(patterns)
        zenity = ["zenity", "--file-selection", f"--title={title}", f"--filename={start}{os.sep}"]
        zenity += (
            ["--directory"]
            if is_folder
            else [f"--file-filter={_KIND} | {listed}", "--file-filter=All files | *"]
        )
        kdialog = [
            "kdialog",
            "--title",
            title,
            "--getexistingdirectory" if is_folder else "--getopenfilename",
        ]
        kdialog += [str(start)] if is_folder else [str(start), f"{_KIND} ({listed})\nAll files (*)"]
        for command in (
            (kdialog, zenity)
            if "KDE" in os.environ.get("XDG_CURRENT_DESKTOP", "")
            else (zenity, kdialog)
        ):
            if shutil.which(command[0]):
                return _answer_of(command)
    return _ask_through_tk(is_folder, start, patterns, title)


def _answer_of(command: list[str]) -> Path | None:
    ended = subprocess.run(command, capture_output=True, check=False)
    if ended.returncode not in (0, 1):  # Each of them exits with 1 when it is cancelled.
        raise ComputerError(
            f"The file dialog failed ({command[0]}: {ended.returncode})",
            "Drop the file on the window",
        )
    chosen = os.fsdecode(ended.stdout).removesuffix("\n")
    return Path(chosen) if chosen else None


def _ask_through_tk(is_folder: bool, start: Path, patterns: list[str], title: str) -> Path | None:
    """On Windows, Tk shows Windows's own dialog."""
    if not (is_installed("tkinter") and is_installed("_tkinter")):
        wanted = "Python with its option tcl/tk" if sys.platform == "win32" else "zenity or kdialog"
        raise ComputerError(
            "This computer has no file dialog", f"Drop the file on the window, or install {wanted}"
        )
    import tkinter
    from tkinter import filedialog

    try:
        root = tkinter.Tk()
    except tkinter.TclError as error:
        raise ComputerError(
            f"The file dialog failed ({error})", "Drop the file on the window"
        ) from None
    root.withdraw()
    root.attributes("-topmost", True)  # Or it would open behind the viewer.
    if is_folder:
        chosen = filedialog.askdirectory(parent=root, title=title, initialdir=start, mustexist=True)
    else:
        kinds = [(_KIND, " ".join(patterns)), ("All files", "*")]
        chosen = filedialog.askopenfilename(
            parent=root, title=title, initialdir=start, filetypes=kinds
        )
    root.destroy()
    return Path(chosen) if chosen else None
