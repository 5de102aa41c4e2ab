"""immersive calibrate"""

from pathlib import Path
from typing import Annotated

import typer


def calibrate(
    profile: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.toml",
            help="A profile to start from, such as a CAVE's. Default: yours.",
            readable=False,
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE.toml", help="Default: your configuration folder."
        ),
    ] = None,
    monitor: Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="N",
            help="Start afresh on this monitor; 1 is the main one. Default: as before.",
        ),
    ] = None,
) -> None:
    """Measure a fishtank desk, step by step on its screen, and save its profile."""
    from immersive.displays.profile import calibrated_path, load_profile
    from immersive.displays.screens import guessed_profile
    from immersive.formats.files import make_folder, require_writable
    from immersive.formats.table import TOML
    from immersive.viewer.calibration import loop

    path = output or make_folder(calibrated_path().parent) / calibrated_path().name
    require_writable(path, kind=TOML)
    start = profile or (path if path.exists() and not monitor else None)
    procedure = loop.calibrate(load_profile(start) if start else guessed_profile(monitor), path)
    if not procedure.saved:
        print("Nothing was saved.")
        return
    if procedure.solution:
        print(f"The sightings' residual is {1000 * procedure.solution.residual:.1f} mm.")
    print(
        f"Saved {path}.\nTry it with: immersive demo --display fishtank"
        + (f' --profile "{path}"' if output else "")
    )
