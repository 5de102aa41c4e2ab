"""The panel's page for metrics, fibres at risk and the shapes of diffusion.

All figures come from the background.
"""

from collections.abc import Callable

import numpy as np
from slimgui import imgui

from immersive.bundles.naming.catalogue import name_of
from immersive.derived.derived import Derived
from immersive.derived.measuring import is_inside
from immersive.layers.named import NAMED_TRACTS
from immersive.layers.volume import VOLUME
from immersive.measures import shapes, tracts
from immersive.model.model import Model
from immersive.scene.actions import Change, Command
from immersive.scene.state import Blob, Query, Region, VolumeStyle
from immersive.tools.editing import show_overview
from immersive.tools.session import Session
from immersive.ui import theme, widgets
from immersive.ui.lesions_page import lesions_page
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


def _metrics_of(
    derived: Derived, which: str | Query
) -> tuple[list[tracts.Metric], np.ndarray | None]:
    """Of a tract's members or a query's result, with FA along it if that means anything."""
    model = derived.model
    selections = derived.selections
    selection = selections.of_set(which) if isinstance(which, str) else selections.of_query(which)
    members = selection.members(which) if isinstance(which, str) else selection.matching(which)
    integrals = tracts.model_integrals(model, selection.name)
    own = {name: values[members] for name, values in integrals.items()}
    profile = None
    if "fa" in own and members.any() and not members.all():
        sample = np.flatnonzero(members)[:: int(members.sum()) // 500 + 1]
        profile = tracts.profile_of(selection.curves.select(sample), model).values["fa"][0]
    return tracts.tract_metrics(own, tracts.intracranial_ml(model)), profile


def _shapes_of(model: Model, choice: str, region: Region | None) -> tuple[np.ndarray, str]:
    whole, left, right = shapes.hemispheres(model).values()
    if choice == "R − L":
        values = shapes.asymmetry(right, left)
        return shapes.difference(
            right, left
        ), "Linear {:+.1f}, planar {:+.1f}, spherical {:+.1f} %".format(*values)
    found = {"Left": left, "Right": right}.get(choice, whole)
    if choice == "Region" and region:
        found = shapes.shapes_in(model, is_inside(model, region, shapes.voxels_of(model).points))
    return found.histogram, "Linear {:.0f}, planar {:.0f}, spherical {:.0f} %".format(
        *np.nan_to_num(found.shares)
    )


class MeasurePage:
    def __init__(self) -> None:
        self._part = "Tracts"
        self._side = "Brain"
        self._tract = 0
        self._editor = TransferEditor()

    def __call__(self, session: Session, status: Status) -> None:
        parts: dict[str, Callable[[Session], None]] = {"Tracts": self._tracts}
        parts |= {"Shapes": self._shapes} if session.model.has_true_tensors else {}
        parts |= {"Lesions": lesions_page} if "lesions" in session.model.volumes else {}
        imgui.push_id("measure")
        self._part = widgets.buttons(list(parts), self._part) or self._part
        imgui.separator()
        parts.get(self._part, self._tracts)(session)
        if widgets.buttons(["Save a report"]):
            session.do(Command("report"))
        imgui.pop_id()

    def _tracts(self, session: Session) -> None:
        derived, scene = session.derived, session.scene
        subjects: list[tuple[str, str | Query]] = [
            ("The query's result" if scene.query.active else "Whole brain", scene.query),
            *((tract.name, tract.members) for tract in scene.tracts),
            *(
                (f"{name_of(key)} (automatic)", Query(within=key))
                for key in NAMED_TRACTS.keys(session.model, scene)
            ),
        ]
        step = {"<": -1, ">": 1}.get(widgets.buttons(["<", ">"], width=90) or "", 0)
        self._tract = (self._tract + step) % len(subjects)
        imgui.same_line()
        title, key = subjects[self._tract]
        widgets.note(title, theme.TEXT)
        metrics, profile = derived.jobs.ask("tract metrics", _metrics_of, derived, key) or (
            (),
            None,
        )
        if not metrics:
            widgets.note("Measuring…")
        for name, value, _ in metrics:
            if name in _METRICS and np.isfinite(value):
                imgui.text_disabled(_METRICS[name][0])
                imgui.same_line(170)
                imgui.text(_METRICS[name][1].format(value * 1000 if name == "mean_md" else value))
        if profile is not None:
            size = imgui.get_content_region_avail()[0], 70
            imgui.plot_lines(
                "##profile", profile.astype(np.float32), "FA along it, 0 to 1", 0.0, 1.0, size
            )

    def _shapes(self, session: Session) -> None:
        model = session.model
        style = session.scene.volume
        region = session.scene.query.region(session.scene.query.selected)
        sides = ["Brain", "Left", "Right", "R − L", *["Region"] * bool(region)]
        self._side = widgets.buttons(sides, self._side) or (
            self._side if self._side in sides else "Brain"
        )
        recipe = model, self._side, region if self._side == "Region" else None
        histogram, shares = session.derived.jobs.ask("shapes histogram", _shapes_of, *recipe) or (
            None,
            "",
        )
        brushing = (
            style.space == "triangle"
            and len(style.blobs) == 1
            and VOLUME.state(session.scene).visible
        )
        brush = style if brushing else VolumeStyle("fa", "triangle", (_BRUSH,))
        if (blobs := self._editor(brush, histogram)) != brush.blobs:
            session.do(Change("volume", VolumeStyle("fa", "triangle", blobs)))
            session.do(VOLUME.switched(True))
            show_overview(session, False)
        widgets.note(shares)
        if not brushing:
            widgets.note("Drag over the triangle to light up those voxels.")
        elif widgets.buttons(["Stop brushing"]):
            session.do(VOLUME.switched(False))
            show_overview(session, True)
