"""immersive bundles, and immersive template"""

import math
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from immersive.cli.options import ModelArgument, ThreadsOption
from immersive.core.errors import InputError
from immersive.formats.table import SCENE, TEMPLATE

Measure = StrEnum("Measure", ["longer", "shorter", "mean"])
_SUBJECT = (
    "a TRX with groups, a folder with a tractogram for each bundle, "
    "or a model followed by its scene"
)
_LISTED = 20


def bundles(
    model: ModelArgument,
    threshold: Annotated[
        float | None,
        typer.Option(
            min=0, metavar="MM", help="Curves this near are joined. Default: found from the data."
        ),
    ] = None,
    template: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help=(
                f"Name the bundles after a template, or {_SUBJECT}. May be repeated. Default: none."
            ),
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="OUT",
            help="A .trx, .vtk or .trk, or a .scene.json for the viewer. Default: only a list.",
        ),
    ] = None,
    min_size: Annotated[
        int, typer.Option(min=1, metavar="N", help="The fewest curves in a bundle.")
    ] = 5,
    measure: Annotated[
        Measure | None,
        typer.Option(help="Which of the proximities each way counts. Default: the model's."),
    ] = None,
    pathways: Annotated[
        bool, typer.Option("--pathways", help="Group every pathway, rather than the tubes.")
    ] = False,
    threads: ThreadsOption = None,
) -> None:
    """Group the tubes into bundles, and name them."""
    from immersive.cli.progress import workers_with_progress
    from immersive.exports import bundles as saving
    from immersive.formats.files import require_writable
    from immersive.model.archive import load_model
    from immersive.model.bundling import tree_of

    if threshold is not None and not threshold <= 1e6:
        raise typer.BadParameter("give a distance in mm", param_hint="--threshold")
    as_scene = bool(output and output.suffix.lower() == ".json")
    if as_scene and (pathways or measure):
        raise typer.BadParameter(
            "a scene shows the model's own tree of tubes", param_hint="--pathways or --measure"
        )
    if output:
        if not as_scene and output.suffix.lower() not in (".trx", ".vtk", ".trk"):
            raise InputError(
                output,
                "bundles cannot be written in this format",
                "Use .trx, .vtk, .trk or .scene.json",
            )
        require_writable(
            output, inputs=(model, *(template or ())), kind=SCENE if as_scene else None
        )
    loaded = load_model(model)
    part = "pathways" if pathways else "tubes"
    if not loaded.has(part):
        raise InputError(model, f"has no {part}", "Preprocess it with lower thresholds")
    with workers_with_progress(threads) as workers:
        curves = loaded.curves[part]
        names: dict[tuple[int, int], str] = {}
        tree = tree_of(loaded, workers, part, measure)
        if template:
            from immersive.bundles.template import label
            from immersive.exports.templates import read_templates

            known = workers.run(
                "Reading the template", lambda: read_templates(template, loaded.scale)
            )
            threshold, names = workers.run(
                "Naming bundles",
                lambda: label(curves, tree, known, loaded.scale, threshold, min_size),
            )
    threshold = tree.natural_threshold if threshold is None else threshold
    titles = saving.titled(tree.spans(threshold, min_size), names)
    print(
        f"{len(titles):,} bundles of {min_size} {part} or more, "
        f"at {math.ceil(threshold * 1000) / 1000:g} mm"
    )
    for (first, stop), title in list(titles.items())[: max(_LISTED, len(names))]:
        print(f"  {title:<24} {stop - first:>7,}")
    if template and (missing := [name for name in known.centroids if name not in names.values()]):
        print(f"Not found: {', '.join(missing)}")
    if output:
        if as_scene:
            saving.save_as_scene(output, tree, threshold, min_size, names)
        else:
            saving.save_curves(output, curves, tree, titles, loaded)
        print(f"Wrote {output}.")


def template(
    subjects: Annotated[
        list[Path],
        typer.Argument(metavar="SUBJECT...", help=f"Each is {_SUBJECT}.", readable=False),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT.json", help="The template to write.")
    ],
) -> None:
    """Make a template from subjects whose bundles have names."""
    from immersive.cli.progress import workers_with_progress
    from immersive.exports.templates import read_templates, save_template
    from immersive.formats.files import require_writable

    if output.suffix.lower() != ".json":
        raise InputError(
            output, "a template cannot be written in this format", "End the name in .json"
        )
    require_writable(output, inputs=subjects, kind=TEMPLATE)
    with workers_with_progress() as workers:
        made = workers.run("Aligning the subjects", lambda: read_templates(subjects))
    save_template(made, output)
    print(f"Wrote {output}, with {', '.join(made.centroids)}.")
