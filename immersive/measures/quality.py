"""Checks that say whether a model's numbers can be trusted."""

from typing import NamedTuple

from immersive.model.model import Model

_BRAIN_ML, _VENTRICLE_ML = (900, 2000), (4, 150)  # In an adult.


class Check(NamedTuple):
    subject: str
    passed: bool
    finding: str


def _cut_share(model: Model) -> float:
    """The mask's largest section at an edge of the scan, over its largest anywhere."""
    mask = model.volumes["mask"].data
    sections = [mask.sum(axis=others) for others in ((1, 2), (0, 2), (0, 1))]
    return max(float(max(each[0], each[-1]) / each.max()) for each in sections)


def quality_checks(model: Model) -> list[Check]:
    if "tensor" not in model.volumes:
        return []
    summary = model.summary()
    cubed = model.scale**3
    brain = summary["brain"]["volume_ml"] or 0.0
    ventricles = summary["ventricles"]["volume_ml"]
    usual_brain = _BRAIN_ML[0] < brain / cubed < _BRAIN_ML[1]
    usual_ventricles = _VENTRICLE_ML[0] < ventricles / cubed < _VENTRICLE_ML[1]
    whole = _cut_share(model) < 0.25
    correction = summary["gradients"]["correction"]
    checked = model.settings.get("check_gradients", True)
    gradients = (
        "No flip or swap of their axes fits the anatomy better."
        if checked
        else "They were not checked."
    )
    if correction:
        gradients = (
            f"They were corrected ({correction}). A mirrored image has the same fault: "
            "check left and right."
        )
    cut = (
        "The scan cuts the brain off, so totals and normalised values are not those "
        "of a whole brain."
    )
    return [
        Check(
            "Mask",
            usual_brain,
            f"{brain:,.4g} ml." + ("" if usual_brain else " That is unusual: look at its outline."),
        ),
        Check("Coverage", whole, "The brain lies within the scan." if whole else cut),
        Check(
            "Ventricles",
            usual_ventricles,
            f"{ventricles:.3g} ml." + ("" if usual_ventricles else " That is unusual."),
        ),
        Check("Gradients", bool(checked and not correction), gradients),
    ]
