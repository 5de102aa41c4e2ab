"""immersive info"""

import json
from typing import Annotated, Any

import typer

from immersive.bundles.naming.catalogue import KEYS, NOT_FOUND, name_of
from immersive.cli.options import ModelArgument


def _names(summary: dict[str, Any]) -> list[str]:
    naming = summary["naming"]
    if naming["refusal"]:
        return [f"none, because {naming['refusal']}"]
    found = sum(not naming["doubts"].get(key, "").startswith(NOT_FOUND) for key in KEYS)
    doubts = [f"{name_of(key)}: {naming['doubts'][key]}" for key in KEYS if key in naming["doubts"]]
    return [f"{found} of {len(KEYS)} tracts, automatically, by {naming['atlas']}", *doubts]


def print_summary(summary: dict[str, Any]) -> None:
    shape = summary["scan"]["shape"]
    voxel = summary["scan"]["voxel_size_mm"]
    lines = {
        "Scan": (
            f"{' x '.join(map(str, shape))} voxels of "
            f"{' x '.join(f'{size:.3g}' for size in voxel)} mm"
        ),
        "Brain": f"{summary['brain']['volume_ml']:,.1f} ml"
        if summary["brain"]["volume_ml"]
        else "no outline",
        "Ventricles": f"{summary['ventricles']['volume_ml']:,.1f} ml",
        "Tubes": f"{summary['tubes']['count']:,}",
        "Pathways": f"{summary['pathways']['count']:,}",
        "Surfaces": f"{summary['surfaces']['count']:,}",
    }
    if gyri := summary["gyri"]:
        source = gyri["source"]
        lines["Gyri"] = (
            "white matter, from the scan" if source == "scan" else f"cortex, from {source}"
        )
    if names := list(summary["pathways"]["groups"]):
        lines["Tracts"] = f"{len(names)}: {', '.join(names[:5])}{', ...' * (len(names) > 5)}"
    if summary["naming"]:
        lines["Named"] = f"\n{'':14}".join(_names(summary))
    if summary["peaks"]:
        lines["Crossings"] = f"up to three peaks in each of {summary['peaks']['voxels']:,} voxels"
    elif summary["settings"].get("find_peaks") and "directions" in summary["gradients"]:
        count = summary["gradients"]["directions"]
        lines["Crossings"] = f"not resolved: {count} directions are too few, and about 20 will do"
    if done := summary["quality"]["corrected"]:
        lines["Corrected"] = f"\n{'':14}".join(done)
    if summary["gradients"]["correction"]:
        lines["Gradients"] = f"corrected: {summary['gradients']['correction']}"
    if summary["subject_scale"] != 1:
        size = "small" if summary["subject_scale"] < 1 else "large"
        lines["Lengths"] = f"scaled by {summary['subject_scale']:.2g} for a {size} subject"
    if warnings := summary["quality"]["warnings"]:
        lines["Warnings"] = f"{len(warnings)}, kept in the model"
    for title, text in lines.items():
        print(f"  {title:<12}{text}")


def info(
    model: ModelArgument,
    as_json: Annotated[bool, typer.Option("--json", help="Everything, for scripts.")] = False,
) -> None:
    """Say what a model holds."""
    from immersive.model.archive import load_model

    summary = load_model(model).summary()
    if as_json:
        print(json.dumps(summary, indent=2))
    else:
        print(f"{model}, made by immersive {summary['product_version']}")
        print_summary(summary)
        for warning in summary["quality"]["warnings"]:
            print(f"Warning: {warning}")
