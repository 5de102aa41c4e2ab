"""immersive demo"""

from contextlib import closing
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
    real: Annotated[
        bool, typer.Option("--real", help="Download and show the Stanford HARDI scan instead.")
    ] = False,
) -> None:
    """Explore a synthetic brain. It needs no data and no network."""
    require_fishtank(display, profile, stereo, tracker)
    from immersive.cli.progress import workers_with_progress
    from immersive.core.folders import cache_folder
    from immersive.formats.files import make_folder
    from immersive.pipeline.request import demo_request
    from immersive.scene.state import Scene
    from immersive.viewer.opener import Opener

    with closing(Opener(workers_with_progress)) as opener:
        opening = opener.open(demo_request(real))
        from immersive.formats import png
        from immersive.reports.brain import save_from_viewer
        from immersive.viewer import application, still

        try:
            choice = application.DisplayChoice(display, profile, stereo, tracker)
            application.view(
                choice, opener, Scene(), application.Options(frames, report=save_from_viewer)
            )
            return
        except NoScreenError:
            pixels = still.render_picture(
                opening.early_model(), Scene(), (2000, 1000), "side-by-side"
            )
            opening.job.result()
    path = Path("immersive-demo.png").absolute()
    try:
        png.save(path, pixels)
    except InputError:
        png.save(path := make_folder(cache_folder()) / path.name, pixels)
    print(f"There is no screen, so a stereo picture was written instead: {path}")
