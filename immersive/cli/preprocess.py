"""immersive preprocess"""

import json
import time
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from immersive.cli.info import print_summary
from immersive.cli.options import ConfigOption, PresetOption, SeedOption, SetOption, ThreadsOption
from immersive.formats.table import MODEL, listing

_INPUT = (
    f"A diffusion scan or its runs ({listing('image', 'series')}), a folder or an archive of one, "
    "fitted tensors, "
    "FSL's FA with its V1, an FA map with --peaks or --fod, or tractograms."
)
_TRACTS = (
    f"A tractogram to use instead of tracing ({listing('curves')}). Several, or a folder of them, "
    "become named tracts. "
    "Default: none."
)
TensorFormat = StrEnum("TensorFormat", ["fsl", "mrtrix", "dipy", "ants"])
Space = StrEnum("Space", ["ras", "lps"])


def _list_settings(settings: Any) -> None:
    from immersive.model.settings import describe_settings

    for key, value, meaning in describe_settings(settings):
        print(f"{key + ' = ' + json.dumps(value):<30} # {meaning}")


def _file(meaning: str, metavar: str = "FILE") -> Any:
    return typer.Option(metavar=metavar, help=meaning, readable=False)


def preprocess(
    context: typer.Context,
    main: Annotated[
        list[Path] | None, typer.Argument(metavar="INPUT", help=_INPUT, readable=False)
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="MODEL.brain",
            help="The model to write. Default: none; give one.",
        ),
    ] = None,
    t2: Annotated[
        Path | None, _file("An image for the slice, on any grid. Default: the b=0 image.", "IMG")
    ] = None,
    mask: Annotated[
        Path | None, _file("A brain mask, on any grid. Default: found automatically.", "IMG")
    ] = None,
    bvals: Annotated[
        Path | None, _file("b-values in s/mm². Default: found beside the scan.")
    ] = None,
    bvecs: Annotated[
        Path | None, _file("Directions in FSL's convention. Default: found beside the scan.")
    ] = None,
    grad: Annotated[
        Path | None, _file("A table in MRtrix3's format, instead of those two. Default: none.")
    ] = None,
    series: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Which one, in a folder that has several. Default: the only one."
        ),
    ] = None,
    tensor_format: Annotated[
        TensorFormat | None, typer.Option(help="Who fitted the tensors. Default: worked out.")
    ] = None,
    no_gradient_check: Annotated[
        bool, typer.Option("--no-gradient-check", help="Trust the table as it is.")
    ] = False,
    no_correct: Annotated[
        bool,
        typer.Option("--no-correct", help="Leave motion, dropouts and distortion as they are."),
    ] = False,
    no_names: Annotated[
        bool, typer.Option("--no-names", help="Do not name the tracts, even with the atlas.")
    ] = False,
    peaks: Annotated[
        Path | None, _file("Peaks from MRtrix3 or TractSeg. Default: found in the scan.", "IMG")
    ] = None,
    fod: Annotated[
        Path | None,
        _file("MRtrix3's fibre distributions, to take peaks from. Default: none.", "IMG"),
    ] = None,
    tracts: Annotated[list[Path] | None, _file(_TRACTS)] = None,
    lesions: Annotated[
        Path | None, _file("A lesion or tumour mask, drawn yellow. Default: none.", "IMG")
    ] = None,
    surface: Annotated[
        list[Path] | None,
        _file(f"A cortical surface ({listing('mesh')}); may be repeated. Default: none."),
    ] = None,
    space: Annotated[
        Space | None,
        typer.Option(
            case_sensitive=False,
            help="Of tractograms and surfaces that state none. Default: guess, and warn.",
        ),
    ] = None,
    volume: Annotated[
        list[Path] | None,
        _file("A further image, or FreeSurfer's labels; may be repeated. Default: none.", "IMG"),
    ] = None,
    register: Annotated[
        bool, typer.Option("--register", help="Align --t2 and --volume with the scan.")
    ] = False,
    preset: PresetOption = "default",
    config: ConfigOption = None,
    assignments: SetOption = None,
    seed: SeedOption = None,
    threads: ThreadsOption = None,
    list_settings: Annotated[
        bool,
        typer.Option(
            "--list-settings",
            help="Show every setting as TOML, after --preset, --config and --set.",
        ),
    ] = False,
) -> None:
    """Turn a diffusion scan into a model."""
    started = time.perf_counter()
    if not list_settings and not (main and output):
        context.fail(
            "Missing option '--output' / '-o'." if main else "Missing argument 'INPUT...'."
        )
    from immersive.model.settings import resolve_settings

    flags = {
        f"seed={seed}": seed is not None,
        "check_gradients=false": no_gradient_check,
        "correct=false": no_correct,
        "name_tracts=false": no_names,
        "register_images=true": register,
    }
    settings = resolve_settings(preset, config, [*(assignments or ()), *filter(flags.get, flags)])
    if list_settings:
        _list_settings(settings)
        return
    assert main and output
    from immersive.cli.progress import workers_with_progress
    from immersive.formats.files import require_writable
    from immersive.model.archive import save_model
    from immersive.pipeline.atlases import atlas_for
    from immersive.pipeline.inputs import read_inputs
    from immersive.pipeline.preprocess import build_model
    from immersive.pipeline.sources import Sources

    sources = Sources(
        *(main, bvals, bvecs, grad, series, tensor_format, t2, mask, tracts or (), lesions),
        surfaces=surface or (),
        volumes=volume or (),
        space=space and space.upper(),
        peaks=peaks,
        fod=fod,
    )
    require_writable(output, inputs=(*sources.files().values(), config), kind=MODEL)
    with workers_with_progress(threads) as workers:
        inputs = workers.run("Reading the input", lambda: read_inputs(sources, settings.correct))
        model = build_model(inputs, settings, workers, atlas_for(settings))
        workers.run("Writing the model", lambda: save_model(model, output))
    print(f"Wrote {output} in {time.perf_counter() - started:.1f} s.")
    print_summary(model.summary())
