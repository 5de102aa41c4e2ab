"""The panel's page for the query: its regions, its expression and its ranges."""

from dataclasses import replace

from slimgui import imgui

from immersive.bundles.naming.catalogue import name_of
from immersive.derived import masks
from immersive.scene import regions
from immersive.scene.actions import Change
from immersive.scene.expression import ExpressionError, parse
from immersive.scene.state import Query, Region, point_of
from immersive.tools import editing
from immersive.tools.session import Session
from immersive.ui import theme, widgets
from immersive.ui.range_slider import RangeSlider
from immersive.ui.status import Status

_ROLES = {"And": "and", "Or": "or", "Not": "not", "Off": "off"}
_SHAPES = {"Ellipsoid": "ellipsoid", "Box": "box"}


class QueryPage:
    def __init__(self) -> None:
        self._section = "Regions"
        self._sliders = {
            "length": RangeSlider("Length", "mm"),
            "fa": RangeSlider("Mean FA", ""),
            "curvature": RangeSlider("Mean curvature", "per mm"),
        }
        # The text, its fault, and what it would replace.
        self._mistake: tuple[str, ExpressionError, str] | None = None

    def __call__(self, session: Session, status: Status) -> None:
        query = session.scene.query
        derived = session.derived
        selection = derived.selections.of_query(query)
        result = derived.jobs.ask("query tally", selection.result, query, quick=True)
        if query.within:
            widgets.note(f"{name_of(query.within)} (automatic)", theme.TEXT)
        imgui.text(str(result[1]) if result else "Counting…")
        match widgets.buttons(
            ["Keep", "Clear"], "Keep" * query.active, () if query.active else ("Keep", "Clear")
        ):
            case "Keep":
                editing.keep_result(session)
            case "Clear":
                editing.edit_query(session, [Change("query", Query())])
        self._section = widgets.tabs(["Regions", "Ranges"], self._section)
        (self._regions if self._section == "Regions" else self._ranges)(session)

    def _ranges(self, session: Session) -> None:
        selection = session.derived.selections.of_query(session.scene.query)
        for name, measured in selection.properties.items():
            query = session.scene.query
            if (span := self._sliders[name](measured, query.ranges[name])) != query.ranges[name]:
                editing.edit_query(session, [Change(f"query.{name}", span)])
        if "algorithm" in selection.curves.curve_data:
            titles = {"Both": "all", "STT": "stt", "TEND": "tend"}
            if algorithm := widgets.choose(titles, session.scene.query.algorithm):
                editing.edit_query(session, [Change("query.algorithm", algorithm)])

    def _regions(self, session: Session) -> None:
        if session.scene.query.regions:
            self._expression(session)
        else:
            widgets.note(
                "Choose the Region tool and click on the slice or on a fibre. Then drag the region."
            )
        for region in session.scene.query.regions:
            imgui.push_id(region.name)
            _role_row(session, region)
            imgui.pop_id()
        if selected := session.scene.query.region(session.scene.query.selected):
            imgui.separator()
            _details(session, selected)
        titles = {
            f"+ {name.replace('-', ' ').capitalize()}": name
            for name in masks.mask_centres(session.model)
        }
        if titles and (volume := widgets.choose(titles, None)):
            centre = masks.mask_centres(session.model)[volume]
            editing.add_region(session, Region("", "mask", centre, volume=volume))

    def _expression(self, session: Session) -> None:
        query = session.scene.query
        current = regions.expression_of(query)
        if session.stage.travel == "walk":
            widgets.note(current or "No region is in use.")
            return
        self._mistake = self._mistake if self._mistake and self._mistake[2] == current else None
        imgui.set_next_item_width(-1)
        typed, text = imgui.input_text(
            "##expression", self._mistake[0] if self._mistake else current
        )
        if typed:
            try:
                parse(text, [region.name for region in query.regions])
                session.do(Change("query.expression", text))
                self._mistake = None
            except ExpressionError as error:
                self._mistake = text, error, current
        if self._mistake:
            widgets.underline(self._mistake[0] + " ", self._mistake[1].start, self._mistake[1].stop)
            cause = str(self._mistake[1])
            widgets.note(f"{cause[0].upper()}{cause[1:]}.", theme.WARNING)


def _role_row(session: Session, region: Region) -> None:
    query = session.scene.query
    if widgets.buttons([region.name], query.selected, width=56):
        session.do(Change("query.selected", region.name))
    imgui.same_line(0, 14)
    if role := widgets.choose(_ROLES, None if query.expression else region.role):
        session.do(Change("query.expression", ""))
        editing.change_region(session, replace(region, role=role))


def _details(session: Session, region: Region) -> None:
    changed = region
    is_solid = region.shape != "mask"
    if not is_solid:
        widgets.note(
            region.volume.replace("-", " ").capitalize()
            + f", label {region.label}" * bool(region.label)
        )
    elif shape := widgets.choose(_SHAPES, region.shape):
        changed = replace(changed, shape=shape)
    if (
        ends := widgets.choose({"Passes through": False, "Ends in": True}, region.ends)
    ) is not None:
        changed = replace(changed, ends=ends)
    if is_solid:
        limits = [2 * limit * session.model.scale for limit in editing.SIZE_RANGE]
        radii = list(region.radii)
        width = (imgui.get_content_region_avail()[0] - 12) / 3
        for axis in range(3):
            if axis:
                imgui.same_line()
            if size := widgets.drag(
                f"size{axis}",
                2 * radii[axis],
                limits[0],
                limits[1],
                "%.3g mm",
                width,
                logarithmic=True,
            ):
                radii[axis] = size / 2
        changed = replace(changed, radii=point_of(radii))
    if changed != region:
        editing.change_region(session, changed)
    query = session.scene.query
    match widgets.buttons(
        ["Mirror", "Straighten", "Remove"] if is_solid else ["Remove"], "Mirror" * bool(region.twin)
    ):
        case "Mirror" if region.twin:
            session.do_all(regions.unlinking(query, region.name))
        case "Mirror" if editing.has_room_for_a_region(session):
            session.do_all(
                regions.twinning(query, query.region(region.name) or region, session.model.midplane)
            )
        case "Straighten":
            editing.change_region(session, replace(region, rotation=Region.rotation))
        case "Remove":
            editing.remove_region(session)
