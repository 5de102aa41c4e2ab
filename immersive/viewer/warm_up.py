"""Do beforehand what would otherwise hold up the first frame in which a tool is used."""

from dataclasses import replace

import numpy as np

from immersive.core.devices import View
from immersive.core.volume import Volume
from immersive.derived import masks
from immersive.derived.crossing import through_mask
from immersive.derived.glyphs import glyphs_at
from immersive.render.renderer import Detail, Extras, Renderer
from immersive.scene.state import Layer, Query, Region, Scene, Seeding, point_of
from immersive.tools.session import Session
from immersive.tractography.along_curves import tensors_at


def warm_up_tools(session: Session) -> None:
    """The part that needs no OpenGL, and so can be done in the background."""
    selection = session.selection
    through_mask(selection.index._replace(offsets=np.zeros(1, np.int64)), Volume(np.ones((2, 2, 2)), np.eye(4)), False)
    tensors_at(session.live.field, np.zeros((1, 3)))
    masks.mask_names(session.model)
    _ = selection.fingerprint, selection.properties, session.model.midplane


def warm_up_kernels(session: Session) -> None:
    """Load those that live seeds and regions call, which is slow the first time. It needs no OpenGL either."""
    busy = _in_full_use(session)
    session.live.follow(busy.seeding, all_at_once=True)
    session.selection.paint(busy)
    glyphs_at(session.live.field, np.zeros((1, 3)), 1.0)


def _in_full_use(session: Session) -> Scene:
    scene, model, centre = session.scene, session.model, point_of(session.model.centre)
    return replace(
        scene,
        layers=replace(scene.layers, tubes=Layer(False), pathways=Layer(), glyphs=Layer(model.has("glyphs"))),
        query=Query((Region("a", centre=centre, radii=point_of([model.radius / 40] * 3)),)),
        seeding=Seeding(fibres=(centre,), surfaces=(centre,), coupled=(centre,)),
    )


def warm_up(renderer: Renderer, session: Session) -> None:
    """Draws one tiny frame with everything in use, which loads the kernels and makes the driver finish its shaders."""
    scene = session.scene
    renderer.prepare(session, wait=True, for_dissecting=True)
    warm_up_tools(session)
    session.scene = _in_full_use(session)
    renderer.draw(session, np.eye(4), [View(np.eye(4), (-1, 1, -1, 1), (8, 8))], Extras(), Detail())
    session.scene, session.selection.patient = scene, False
