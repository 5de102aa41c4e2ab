"""The panel's page for live tracing and glyphs."""

from slimgui import imgui

from immersive.core.transforms import transform_points
from immersive.derived.live_tracing import unit_ball
from immersive.layers.glyphs import GLYPHS
from immersive.scene import regions
from immersive.scene.actions import Change
from immersive.scene.state import point_of
from immersive.tools.seed import SeedTool, keep_seeds
from immersive.tools.session import Session
from immersive.ui import widgets
from immersive.ui.status import Status


def seed_page(session: Session, status: Status) -> None:
    if "tensor" not in session.model.volumes:
        widgets.note("Tracing and glyphs need a scan, and this model holds only a tractogram.")
        return
    seeding = session.scene.seeding
    scale = session.model.scale
    modes = {"Fibre": "fibre", "Stroke": "stroke", "Ball": "region"}
    planar = {"Surface": "surface", "Coupled": "coupled"} if session.model.has_true_tensors else {}
    if mode := widgets.choose(modes, seeding.mode) or (
        planar and widgets.choose(planar, seeding.mode)
    ):
        session.do(Change("seeding.mode", mode))
        SeedTool.choose(session)
    if seeding.mode in planar.values():
        widgets.label("Least cp")
        widgets.slider(session, "seeding.min_cp", 0.02, 0.6, "%.2f")
    has_peaks = "peaks" in session.model.volumes
    may_follow_peaks = has_peaks and seeding.mode in modes.values()
    if may_follow_peaks:
        widgets.label("Follow")
        widgets.choice(session, "seeding.follows", {"tensors": "Tensors", "peaks": "Peaks"})
    if may_follow_peaks and seeding.follows == "peaks":
        widgets.label("Least peak")
        widgets.slider(session, "seeding.min_height", 2, 70, "%.0f %%", 100)
    elif seeding.mode != "surface":
        widgets.label("Least FA")
        widgets.slider(session, "seeding.min_fa", 0.02, 0.7, "%.2f")
    if seeding.mode != "surface":
        widgets.label("Most turn")
        widgets.slider(session, "seeding.max_angle", 5, 90, "%.0f° a step")
    if seeding.mode == "region":
        widgets.label("Radius")
        widgets.slider(session, "seeding.radius", 0.5 * scale, 15 * scale, "%.2g mm", scale)
    region = session.scene.query.region(session.scene.query.selected)
    if region and region.shape != "mask" and widgets.buttons([f"Seed in region {region.name}"]):
        turned = unit_ball()[:, [(axis + len(seeding.fibres) // 100) % 3 for axis in range(3)]]
        keep_seeds(
            session,
            tuple(map(point_of, transform_points(regions.ras_from_unit(region), turned).round(3))),
        )
    count = len(seeding.fibres) + len(seeding.surfaces) + len(seeding.coupled)
    if not count:
        widgets.note("With the Seed tool, point at the slice to trace, and click to keep.")
    elif widgets.buttons([f"Clear {count:,} seed{'s' if count > 1 else ''}###clear"]):
        session.do_all(Change(f"seeding.{kind}", ()) for kind in ("fibres", "surfaces", "coupled"))
    imgui.separator()
    widgets.layer_switch(session, GLYPHS, "Glyphs on the slice")
    shapes = {"ellipsoid": "Ellipsoids", "cuboid": "Cuboids"}
    widgets.choice(session, "glyphs.shape", shapes | ({"peaks": "Peaks"} if has_peaks else {}))
    widgets.label("Spacing")
    widgets.slider(session, "glyphs.spacing", 1.5 * scale, 8 * scale, "%.2g mm", scale)
