"""A toy layer: a green ball in front of the brain. `docs/contributing.md` shows this module."""

import numpy as np
import trimesh

from immersive.core.mesh import Mesh
from immersive.derived.ray_casting import mesh_targets
from immersive.layers.layer import Layer
from immersive.layers.targets import MeshTarget
from immersive.render.drawables import MeshDraw, Triangles


def build(model):
    ball = trimesh.creation.icosphere(2, 10.0)
    vertices = ball.vertices + model.centre + (0, model.radius, 0)
    mesh = Mesh(vertices, ball.faces, {"colour": np.tile((0.1, 0.8, 0.1), (len(vertices), 1))})
    return Triangles.of(mesh), mesh_targets(mesh)


class Beacon(Layer):
    name = "beacon"
    title = "Beacon"

    def drawables(self, inputs):
        triangles, _ = inputs.need("beacon", build, inputs.model)
        yield MeshDraw(triangles, self.alpha(inputs.scene))

    def targets(self, inputs):
        _, faces = inputs.need("beacon", build, inputs.model)
        yield MeshTarget("The beacon", faces)
