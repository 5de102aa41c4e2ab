"""The panel's page for metrics, fibres at risk and the shapes of diffusion. All figures come from the background."""

from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any

import numpy as np
from slimgui import imgui

from immersive.core.work import in_background
from immersive.derived.measuring import is_inside
from immersive.derived.risk import risk_stains
from immersive.measures import shapes, tracts
from immersive.model.model import Model
from immersive.scene.actions import Change, Command
from immersive.scene.state import Blob, Region, Slice, VolumeStyle, point_of
from immersive.tools.editing import show_overview
from immersive.tools.session import Session
from immersive.ui import widgets
from immersive.ui.status import Status
from immersive.ui.transfer_editor import TransferEditor

_BRUSH = Blob(0.3, 0.4, 0.09, 0.14, "#f27fb8", 1.0)
_METRICS = {
    "count": ("Pathways", "{:,.0f}"),
    "total_length": ("Total length", "{:,.0f} mm"),
    "normalised_total_length": ("Normalised", "{:,.0f} mm"),
    "cl_weighted_length": ("Weighted by cl", "{:,.0f} mm"),
    "fa_weighted_length": ("Weighted by FA", "{:,.0f} mm"),
    "mean_length": ("Mean length", "{:.3g} mm"),
    "mean_fa": ("Mean FA", "{:.3f}"),
    "mean_md": ("Mean MD", "{:.3f} µm²/ms"),
}


class _Latest:
    """The last result, while the one for the newest key is worked out."""

    def __init__(self) -> None:
        self._key: object = None
        self._job: Future[Any] | None = None
        self._result: Any = None

    def __call__(self, key: object, work: Callable[[], Any]) -> Any:
        if self._job and self._job.done():
            self._result, self._job = self._job.result(), None
        if not self._job and key != self._key:
            self._key, self._job = key, in_background(work)
        return self._result


def _shapes_of(model: Model, choice: str, region: Region | None) -> tuple[np.ndarray, str]:
    whole, left, right = shapes.hemispheres(model).values()
    if choice == "R − L":
        values = shapes.asymmetry(right, left)
        return shapes.difference(right, left), "Linear {:+.1f}, planar {:+.1f}, spherical {:+.1f} %".format(*values)
    found = {"Left": left, "Right": right}.get(choice, whole)
    if choice == "Region" and region:
        found = shapes.shapes_in(model, is_inside(model, region, shapes.voxels_of(model).points))
    return found.histogram, "Linear {:.0f}, planar {:.0f}, spherical {:.0f} %".format(*np.nan_to_num(found.shares))


class MeasurePage:
    def __init__(self) -> None:
        self._part, self._side, self._tract = "Tracts", "Brain", 0
        self._editor = TransferEditor()
        self._metrics, self._histogram = _Latest(), _Latest()

    def __call__(self, session: Session, status: Status) -> None:
        parts: dict[str, Callable[[Session], None]] = {"Tracts": self._tracts}
        parts |= {"Shapes": self._shapes} if session.model.has_true_tensors else {}
        parts |= {"Lesions": _lesions} if session.model.has("at_risk") else {}
        imgui.push_id("measure")
        self._part = widgets.buttons(list(parts), self._part) or self._part
        imgui.separator()
        parts.get(self._part, self._tracts)(session)
        if widgets.buttons(["Save a report"]):
            session.do(Command("report"))
        imgui.pop_id()

    def _tracts(self, session: Session) -> None:
        model, selection, scene = session.model, session.selection, session.scene
        names = ["The query's result" if scene.query.active else "Whole brain", *(tract.name for tract in scene.tracts)]
        step = {"<": -1, ">": 1}.get(widgets.buttons(["<", ">"], width=90) or "", 0)
        self._tract = (self._tract + step) % len(names)
        imgui.same_line()
        imgui.text(names[self._tract])
        key = scene.tracts[self._tract - 1].members if self._tract else scene.query
        members = selection.members(key) if isinstance(key, str) else selection.result(key)[0]

        def work() -> tuple[list[tracts.Metric], np.ndarray | None]:
            own = {name: values[members] for name, values in tracts.pathway_integrals(model).items()}
            has_profile = "fa" in own and members.any() and not members.all()
            sample = np.flatnonzero(members)[:: int(members.sum()) // 500 + 1]
            profile = tracts.profile_of(selection.curves.select(sample), model).values["fa"][0] if has_profile else None
            return tracts.tract_metrics(own, tracts.intracranial_ml(model)), profile

        metrics, profile = self._metrics((model, key, selection.pending), work) or ((), None)
        if not metrics:
            widgets.note("Measuring…")
        for name, value, _ in metrics:
            if name in _METRICS and np.isfinite(value):
                imgui.text_disabled(_METRICS[name][0])
                imgui.same_line(170)
                imgui.text(_METRICS[name][1].format(value * 1000 if name == "mean_md" else value))
        if profile is not None:
            size = imgui.get_content_region_avail()[0], 70
            imgui.plot_lines("##profile", profile.astype(np.float32), "FA along it, 0 to 1", 0.0, 1.0, size)

    def _shapes(self, session: Session) -> None:
        model, style, region = (
            session.model,
            session.scene.volume,
            session.scene.query.region(session.scene.query.selected),
        )
        sides = ["Brain", "Left", "Right", "R − L", *["Region"] * bool(region)]
        self._side = widgets.buttons(sides, self._side) or (self._side if self._side in sides else "Brain")
        recipe = model, self._side, region if self._side == "Region" else None
        histogram, shares = self._histogram(recipe, partial(_shapes_of, *recipe)) or (None, "")
        brushing = style.space == "triangle" and len(style.blobs) == 1 and session.scene.layers.volume.visible
        brush = style if brushing else VolumeStyle("fa", "triangle", (_BRUSH,))
        if (blobs := self._editor(brush, histogram)) != brush.blobs:
            session.do(Change("volume", VolumeStyle("fa", "triangle", blobs)))
            session.do(Change("layers.volume.visible", True))
            show_overview(session, False)
        widgets.note(shares)
        if not brushing:
            widgets.note("Drag over the triangle to light up those voxels.")
        elif widgets.buttons(["Stop brushing"]):
            session.do(Change("layers.volume.visible", False))
            show_overview(session, True)


def _lesions(session: Session) -> None:
    model, scene = session.model, session.scene
    if not scene.layers.at_risk.visible:
        if widgets.buttons(["Show the fibres at risk"], "Show the fibres at risk"):
            session.do(Change("layers.at_risk.visible", True))
            show_overview(session, False)
        return
    widgets.layer(session, "at_risk", "At risk")
    widgets.label("Lesion")
    most = int(model.curves["at_risk"].curve_data["lesion"].max())
    if (
        number := widgets.drag("lesion", scene.risk.lesion, 0, most, "%.0f" if scene.risk.lesion else "All")
    ) is not None:
        session.do(Change("risk.lesion", round(number)))
    if "callosum" in model.volumes:
        widgets.toggle(session, "risk.callosal", "Only those through the callosum")
        if widgets.buttons(["Show where they cross"]):
            normal = model.midplane[:3]
            offset = -float(normal @ model.centre + model.midplane[3])
            session.do(Change("slice", Slice(point_of(normal), offset, "fa")))
            session.do(Change("layers.ventricles.visible", False))
            session.do(Change("layers.slice.visible", True))
            session.do(Change("risk.callosal", True))
    widgets.note(f"{np.count_nonzero(risk_stains(model, scene.risk)):,} fibres, in a colour for each lesion.")
