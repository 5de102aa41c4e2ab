"""immersive view"""

from functools import partial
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


def view(
    source: Annotated[
        Path, typer.Argument(metavar="MODEL|INPUT", help="A model, or any input to preprocess first.", readable=False)
    ],
    display: DisplayOption = DisplayName.auto,
    profile: ProfileOption = None,
    stereo: StereoOption = None,
    tracker: TrackerOption = None,
    scene: SceneOption = None,
    frames: FramesOption = None,
    frame_log: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write each frame's times, in ms. Default: nowhere.")
    ] = None,
    full_detail: Annotated[
        bool, typer.Option("--full-detail", help="Never lower the detail, even if frames drop.")
    ] = False,
) -> None:
    """Explore a model in a headset, at a fishtank desk, in a CAVE or in a window."""
    require_fishtank(display, profile, stereo, tracker)
    from immersive.cli.progress import workers_with_progress
    from immersive.core.work import in_background
    from immersive.formats.files import require_writable
    from immersive.model.cache import open_model
    from immersive.scene.scene_file import load_scene
    from immersive.scene.state import Scene

    if frame_log:
        require_writable(frame_log, inputs=(source, scene, profile))
    start = load_scene(scene) if scene else Scene()
    with workers_with_progress() as workers:
        # A model is read while OpenGL is imported. Preprocessing stays on this thread, where Ctrl-C reaches it.
        opening = partial(open_model, source, workers)
        opened = in_background(opening).result if source.suffix.lower() == ".brain" else opening
        from immersive.reports.brain import save_from_viewer
        from immersive.viewer import loop

        model = opened()

    loop.view(
        loop.DisplayChoice(display, profile, stereo, tracker),
        model,
        start,
        loop.Options(source, frames, frame_log, full_detail, save_from_viewer),
    )
