"""immersive demo"""

from pathlib import Path
from typing import Annotated

import typer

from immersive.cli.options import (
    DisplayName,
    DisplayOption,
    FramesOption,
    ProfileOption,
    StereoOption,
    TrackerOption,
    require_fishtank,
)
from immersive.core.errors import InputError, NoScreenError


def demo(
    display: DisplayOption = DisplayName.auto,
    profile: ProfileOption = None,
    stereo: StereoOption = None,
    tracker: TrackerOption = None,
    frames: FramesOption = None,
    real: Annotated[bool, typer.Option("--real", help="Download and show the Stanford HARDI scan instead.")] = False,
) -> None:
    """Explore a synthetic brain. It needs no data and no network."""
    require_fishtank(display, profile, stereo, tracker)
    from immersive.cli.progress import workers_with_progress
    from immersive.core.folders import cache_folder
    from immersive.formats import png
    from immersive.formats.downloads import fetch_stanford_hardi
    from immersive.formats.files import make_folder
    from immersive.model.cache import demo_model, open_model
    from immersive.reports.brain import save_from_viewer
    from immersive.scene.state import Scene
    from immersive.viewer import loop, still

    with workers_with_progress() as workers:
        model = (
            open_model(workers.run("Fetching the scan", fetch_stanford_hardi), workers) if real else demo_model(workers)
        )
    try:
        loop.view(
            loop.DisplayChoice(display, profile, stereo, tracker),
            model,
            Scene(),
            loop.Options(Path("immersive-demo.brain").absolute(), frames, report=save_from_viewer),
        )
        return
    except NoScreenError:
        pass
    pixels, path = (
        still.render_picture(model, Scene(), (2000, 1000), "side-by-side"),
        Path("immersive-demo.png").absolute(),
    )
    try:
        png.save(path, pixels)
    except InputError:
        png.save(path := make_folder(cache_folder()) / path.name, pixels)
    print(f"There is no screen, so a stereo picture was written instead: {path}")
