"""Do beforehand what would otherwise hold up the first frame in which a tool is used."""

from dataclasses import replace

import numpy as np

from immersive.core.devices import View
from immersive.core.volume import Volume
from immersive.render.renderer import Detail, Extras, Renderer
from immersive.scene.dissection import masks
from immersive.scene.dissection.crossing import through_mask
from immersive.scene.session import Session
from immersive.scene.state import Layer, Query, Region, Seeding, point_of
from immersive.tractography.along_curves import tensors_at


def warm_up(renderer: Renderer, session: Session) -> None:
    """Draws one tiny frame with everything in use, which loads the kernels and makes the driver finish its shaders."""
    scene, model, selection = session.scene, session.model, session.selection
    renderer.prepare(session, wait=True, for_dissecting=True)
    through_mask(selection.index._replace(offsets=np.zeros(1, np.int64)), Volume(np.ones((2, 2, 2)), np.eye(4)), False)
    masks.mask_names(model)
    _ = selection.fingerprint, session.model.midplane

    tensors_at(session.live.field, np.zeros((1, 3)))
    centre = point_of(model.centre)
    session.scene = replace(
        scene,
        layers=replace(scene.layers, tubes=Layer(False), pathways=Layer(), glyphs=Layer(model.has("glyphs"))),
        query=Query((Region("a", centre=centre, radii=point_of([model.radius / 40] * 3)),)),
        seeding=Seeding(fibres=(centre,), surfaces=(centre,), coupled=(centre,)),
    )
    renderer.draw(session, np.eye(4), [View(np.eye(4), (-1, 1, -1, 1), (8, 8))], Extras(), Detail())
    session.scene, selection.patient = scene, False
