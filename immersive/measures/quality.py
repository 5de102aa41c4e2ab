"""Checks that say whether a model's numbers can be trusted."""

from typing import NamedTuple

from immersive.measures.tracts import sound_maps_of
from immersive.model.model import Model

_BRAIN_ML, _VENTRICLE_ML = (900, 2000), (4, 150)  # In an adult.
_MUCH_MOTION = 5.0  # mm in an adult.
_MANY_FAILURES = 0.05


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
        *_correction_checks(model),
        *_fit_checks(model),
    ]


def _correction_checks(model: Model) -> list[Check]:
    if not (done := model.corrections):
        is_a_scan = model.gradients.get("source") == "scan"
        return [Check("Motion", False, "The scan was not examined for motion.")] * is_a_scan
    finding = f"Corrected: {'; '.join(done.described())}."
    if done.susceptibility_mm is None:
        finding += " Distortion beside the sinuses and the ears was not corrected."
    return [Check("Motion", max(done.motion_mm) < _MUCH_MOTION * model.scale, finding)]


def _fit_checks(model: Model) -> list[Check]:
    if not model.has_true_tensors:
        return []
    failed = sound_maps_of(model).get("failed")
    share = failed.data.sum() / model.volumes["mask"].data.sum() if failed else 0.0
    finding = f"It failed in {100 * share:.1f} % of the brain's voxels, which count in no measure."
    return [Check("Fit", bool(share < _MANY_FAILURES), finding)]
