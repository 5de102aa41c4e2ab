"""Whole processes: the help, the viewer's first frame in a window, and compiling."""

import os
from contextlib import closing
from functools import partial

from benchmarks.comparing import compare, python, reference_file, seconds
from tests.support.desktop import VirtualDesktop

immersive = partial(python, "-m", "immersive")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
compare(
    "--help",
    partial(immersive, "--help"),
    "Python with typer",
    partial(python, "-c", "import typer"),
    9,
)
with closing(VirtualDesktop()) as screen:
    os.environ["DISPLAY"] = screen.name
    view = partial(immersive, "view", reference_file(), "--display", "desktop", "--frames", 1)
    imports = partial(python, "-c", "import numpy, glfw, OpenGL.GL")
    compare(
        "view, to the end of its first frame",
        view,
        "Python with NumPy, glfw and PyOpenGL",
        imports,
        7,
    )
    compare(
        "The same, with drawing made free", partial(view, GALLIUM_NOOP="1"), "those", imports, 7
    )

compiling = partial(
    python, "-m", "immersive.compiling", NUMBA_CACHE_DIR=str(reference_file().with_name("kernels"))
)
print(f"Compiling every kernel: {seconds(compiling):.1f} s")
