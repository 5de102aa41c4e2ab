"""Small models built by hand."""

from dataclasses import replace

import numpy as np
import trimesh

from immersive.bundles.naming.catalogue import KEYS
from immersive.bundles.naming.record import Naming
from immersive.core.curves import Curves
from immersive.core.mesh import Mesh
from immersive.core.transforms import compose
from immersive.core.volume import Volume
from immersive.model.model import Model


def ball(centre, radius, subdivisions=3):
    sphere = trimesh.creation.icosphere(subdivisions, radius)
    return Mesh((sphere.vertices + centre).astype(np.float32), sphere.faces.astype(np.int32))


def tubes_along(*lines, e2=None, aspect=1.0, cl=0.6):
    curves = Curves.from_lines(lines)
    count = len(curves.points)
    data = {"cl": np.full(count, cl, np.float16), "fa": np.full(count, 0.5, np.float16)}
    if e2 is not None:
        data |= {
            "e2": np.tile(e2, (count, 1)).astype(np.float16),
            "aspect": np.full(count, aspect, np.float16),
        }
    return replace(curves, point_data=data)


def straight(start, end, count=41):
    return np.linspace(start, end, count)


def with_names(model):
    """Ten upright curves on each side, 30 to 39 mm from the middle, and ten from side to side."""
    lines = [straight((x, 0, -40), (x, 0, 40)) for x in (*range(-30, -40, -1), *range(30, 40))]
    lines += [straight((-20, y, 50), (20, y, 50)) for y in range(10)]
    groups = dict(zip(("CST_L", "CST_R", "CC_Body"), np.arange(30).reshape(3, 10), strict=True))
    doubts = {key: "not found" for key in KEYS if key not in groups} | {"CC_Body": "thin"}
    return replace(
        model,
        curves=model.curves | {"named": replace(tubes_along(*lines), groups=groups)},
        naming=Naming("a test", 0.9, doubts=doubts),
    )


def marker_model(tubes=None, **meshes):
    """A ball of 80 mm about the origin.

    Its ventricle, and the bright side of its image, are on the left.
    """
    grid = Volume(np.ones((43, 43, 43), bool), compose(np.diag([-4.0, 4, 4]), (84, -84, -84)))
    points = grid.nonzero_points().reshape(*grid.shape, 3)
    inside = np.linalg.norm(points, axis=-1) < 80
    tubes = tubes_along(straight((20, 0, -50), (20, 0, 50))) if tubes is None else tubes
    sheet = meshes.pop("surfaces", Mesh.empty())
    count = len(sheet.vertices)
    return Model(
        volumes={
            "tensor": grid.with_data(
                (inside[..., None] * np.array([3, 3, 15, 0, 0, 0]) * 1e-4).astype(np.float32)
            ),
            "mask": grid.with_data(inside),
            "ventricles": grid.with_data(np.linalg.norm(points - (-50, 0, 22), axis=-1) < 14),
            "fa": grid.with_data(inside * np.float32(0.77)),
            "v1": grid.with_data((inside[..., None] * np.array([0, 0, 1])).astype(np.float32)),
            "t2": grid.with_data(
                (inside * np.where(points[..., 0] < 0, 700, 300)).astype(np.float32)
            ),
            "head": grid.with_data(inside.astype(np.float32)),
        },
        curves={"tubes": tubes, "pathways": tubes},
        meshes={
            "surfaces": replace(
                sheet, vertex_data={"cp": np.full(count, 0.3), "surface": np.zeros(count, np.int32)}
            ),
            "ventricles": ball((-50, 0, 22), 14),
            "brain": ball((0, 0, 0), 80),
        }
        | meshes,
    )
