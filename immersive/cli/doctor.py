"""immersive doctor"""

from pathlib import Path
from typing import Annotated

import typer

from immersive.core.errors import DisplayError


def doctor(
    register: Annotated[
        Path | None,
        typer.Option(
            "--register-steamvr",
            metavar="FILE",
            help="Add launch/immersive.vrmanifest to SteamVR's library. Default: add nothing.",
        ),
    ] = None,
) -> None:
    """Check the graphics driver, the VR runtimes and the trackers,
    and say what to do about each gap.
    """
    try:
        from immersive.displays import diagnosis, openvr_runtime
    except DisplayError as error:
        print(f"[missing] Graphics: {error}")
        return
    if register:
        openvr_runtime.register(register)
        print("immersive is now in SteamVR's library.")
        return
    for finding in diagnosis.examine():
        print(f"{'[' + finding.state + ']':<10}{finding.subject}: {finding.text}", flush=True)
        if finding.advice:
            print(f"{'':<10}{finding.advice}")
