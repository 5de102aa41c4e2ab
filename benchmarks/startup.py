"""Whole processes: the help, the viewer's first frame in a window, and the first run, which compiles."""

import os
from contextlib import closing
from functools import partial

from benchmarks.comparing import REFERENCE, compare, python, reference_file, seconds
from tests.support.desktop import VirtualDesktop

immersive = partial(python, "-m", "immersive")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
compare("--help", partial(immersive, "--help"), "Python with typer", partial(python, "-c", "import typer"), 9)
with closing(VirtualDesktop()) as screen:
    os.environ["DISPLAY"] = screen.name
    view = partial(immersive, "view", reference_file(), "--display", "desktop", "--frames", 1)
    imports = partial(python, "-c", "import numpy, glfw, OpenGL.GL")
    compare("view, to the end of its first frame", view, "Python with NumPy, glfw and PyOpenGL", imports, 7)
    compare("The same, with drawing made free", partial(view, GALLIUM_NOOP="1"), "those", imports, 7)

    def everything():
        immersive("preprocess", REFERENCE, "-o", reference_file())
        immersive("view", reference_file(), "--profile", "laptop", "--tracker", "none", "--frames", 1)

    os.environ["NUMBA_CACHE_DIR"] = str(reference_file().with_name("kernels"))
    first, again = seconds(everything), seconds(everything)
    print(f"preprocess and view: {first:.1f} s at first, then {again:.1f} s; {first - again:.1f} s compiling")
