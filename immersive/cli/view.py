"""immersive view"""

from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated

import typer

from immersive.cli.options import (
    DisplayName,
    DisplayOption,
    FramesOption,
    ProfileOption,
    SceneOption,
    StereoOption,
    TrackerOption,
    require_fishtank,
)
from immersive.core.errors import InputError
from immersive.formats.table import CSV


def _recorded_track(profile: Path | None) -> Path | None:
    """A frame log is a head track too, so it may be the one that the profile plays."""
    from immersive.displays.profile import calibrated_path, load_profile

    with suppress(InputError):  # A display that needs the profile says what is wrong with it.
        return Path(load_profile(profile or calibrated_path()).tracker.file)
    return None


def view(
    source: Annotated[
        Path | None,
        typer.Argument(
            metavar="[MODEL|INPUT]",
            help="A model, or any input to preprocess first. Default: the start screen.",
            readable=False,
        ),
    ] = None,
    display: DisplayOption = DisplayName.auto,
    profile: ProfileOption = None,
    stereo: StereoOption = None,
    tracker: TrackerOption = None,
    scene: SceneOption = None,
    frames: FramesOption = None,
    frame_log: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="Write each frame's times, in ms. Default: nowhere."),
    ] = None,
    full_detail: Annotated[
        bool, typer.Option("--full-detail", help="Never lower the detail, even if frames drop.")
    ] = False,
    series: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Which one, in a folder that has several. Default: ask."),
    ] = None,
) -> None:
    """Explore a model in a headset, at a fishtank desk, in a CAVE or in a window."""
    require_fishtank(display, profile, stereo, tracker)
    from immersive.cli.progress import workers_with_progress
    from immersive.formats.files import require_file, require_writable
    from immersive.pipeline.request import Request
    from immersive.scene.state import Scene
    from immersive.tools.scenes import load_scene
    from immersive.viewer.opener import Opener

    if source and not source.is_dir():
        require_file(source)
    if frame_log:
        require_writable(
            frame_log, inputs=(source, scene, profile, _recorded_track(profile)), kind=CSV
        )
    start = load_scene(scene) if scene else Scene()
    with closing(Opener(workers_with_progress)) as opener:
        if source:
            opener.open(Request(source, series))  # It is read while OpenGL is imported.
        from immersive.reports.brain import save_from_viewer
        from immersive.viewer import application

        choice = application.DisplayChoice(display, profile, stereo, tracker)
        application.view(
            choice,
            opener,
            start,
            application.Options(frames, frame_log, full_detail, save_from_viewer),
        )
