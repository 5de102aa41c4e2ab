"""Compile the scripted OpenVR runtime."""

import subprocess
from pathlib import Path

LIBRARIES = {"linux": "bin/linux64/vrclient.so", "win32": "bin/vrclient_x64.dll"}
COMPILERS = {
    "linux": ["cc", "-fPIC"],
    "win32": ["x86_64-w64-mingw32-gcc", "-Wl,--export-all-symbols"],
}


def build_runtime(folder, platform="linux"):
    """Returns the environment that points Valve's loader at it."""
    library = Path(folder, LIBRARIES[platform])
    library.parent.mkdir(parents=True)
    subprocess.run(
        [*COMPILERS[platform], "-shared", "-o", library, Path(__file__).with_name("vrclient.c")],
        check=True,
    )
    return dict.fromkeys(("VR_OVERRIDE", "VR_CONFIG_PATH", "VR_LOG_PATH"), str(folder))
