"""immersive speed"""

from pathlib import Path
from typing import Annotated

import typer

from immersive.core.errors import InputError


def speed(
    model: Annotated[
        Path | None,
        typer.Argument(
            metavar="[MODEL]", help="A .brain file. Default: the demo's.", readable=False
        ),
    ] = None,
) -> None:
    """Measure how many tubes this machine can draw for a headset."""
    from immersive.cli.progress import workers_with_progress
    from immersive.pipeline.cache import demo_model, open_model
    from immersive.viewer.speed import measure_speed

    with workers_with_progress() as workers:
        loaded = open_model(model, workers) if model else demo_model(workers)
    if not loaded.has("pathways"):
        raise InputError(str(model), "has no pathways", "Give another model, or none")
    for line in measure_speed(loaded):
        print(line, flush=True)
