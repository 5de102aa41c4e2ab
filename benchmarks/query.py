"""Dragging a region through 100,000 and a million real pathways, and tracing a hundred seeds live.

An update is the region's search, the expression, and the list of runs with its upload. The viewer
does it on another thread, and here it is waited for. The peer is `tckedit` on the same sphere,
reading and writing its files.
"""

import os
import resource
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.comparing import dense_pathways, mrtrix, reference_model, report_times, seconds
from immersive.core.devices import Stage, View
from immersive.core.transforms import compose
from immersive.core.volume import Volume
from immersive.derived.live_tracing import seeds_around
from immersive.formats import tck
from immersive.layers.layer import Preview
from immersive.model.archive import load_model, save_model
from immersive.render.kernels import load_frame_kernels
from immersive.scene.state import Region, Scene, Seeding
from immersive.tools import editing
from immersive.tools.session import Session

RADIUS = 8.0
PATH = [
    (float(-22 + 44 * share), float(5 + 15 * np.sin(9 * share)), 0.0)
    for share in np.linspace(0, 1, 300)
]


def write_model(count, folder):
    model = reference_model()
    pathways = dense_pathways(count)
    save_model(replace(model, curves=model.curves | {"pathways": pathways}), folder / "dense.brain")
    tck.save(folder / "dense.tck", pathways)


def measure(folder):
    os.environ["GALLIUM_NOOP"] = "1"

    from immersive.displays.window import hidden_context
    from immersive.render.renderer import Renderer
    from immersive.viewer.still import viewpoint_of

    _context = hidden_context()
    renderer = Renderer()
    session = Session(load_model(folder / "dense.brain"), Stage("orbit"), Scene())
    load_frame_kernels()
    session.warm_up()
    pathways = session.derived.selection.curves
    views = [View(np.eye(4), (-0.3, 0.3, -0.3, 0.3), (64, 64))]

    def frame():
        renderer.follow(session.draw_list())
        renderer.draw(session.setting, viewpoint_of(session, np.eye(4), views))

    def drag(centre):
        editing.change_region(session, replace(session.scene.query.regions[0], centre=centre))
        frame()

    editing.add_region(session, Region("", radii=(RADIUS,) * 3))
    editing.add_region(session, Region("", centre=(0, -40, 0), role="not"))
    idle = np.median([seconds(frame) for _ in range(100)])
    times = np.array([seconds(lambda centre=centre: drag(centre)) for centre in PATH]) - idle
    report_times(
        f"An update on {len(pathways):,} pathways of {len(pathways.points):,} points", times
    )
    print(
        f"  peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB, "
        "with the GPU's copy"
    )
    sphere = ",".join(map(str, (*PATH[0], RADIUS)))
    peer = seconds(
        lambda: mrtrix("tckedit", folder / "dense.tck", folder / "out.tck", "-include", sphere)
    )
    print(f"  tckedit {peer:.2f} s, {peer / np.median(times):.0f}x")
    from dipy.tracking.utils import target

    grid = session.model.volumes["mask"]
    lines = pathways.lines()
    padded = Volume(
        np.ones(np.add(grid.shape, 4), bool), grid.ras_from_voxel @ compose(position=(-2, -2, -2))
    )
    ball = (np.linalg.norm(padded.nonzero_points() - PATH[0], axis=1) < RADIUS).reshape(
        padded.shape
    )
    peer = seconds(lambda: list(target(lines, padded.ras_from_voxel, ball)))
    print(f"  DIPY's target, in memory, {peer:.2f} s, {peer / np.median(times):.0f}x")

    def seed(centre):
        session.preview = Preview(seeds=Seeding(fibres=seeds_around(centre, 3.0)))
        frame()

    times = [seconds(lambda z=z: seed((-22.0, 5.0, float(z)))) for z in np.linspace(0, 8, 200)]
    report_times(f"  100 live seeds, traced and drawn (the first: {1000 * times[0]:.2f} ms)", times)


if sys.argv[1:]:
    write_model(int(sys.argv[2]), Path(sys.argv[1])) if sys.argv[2:] else measure(Path(sys.argv[1]))
else:
    for size in ("100000", "1000000"):
        with tempfile.TemporaryDirectory() as name:
            for arguments in ([name, size], [name]):
                subprocess.run([sys.executable, "-m", "benchmarks.query", *arguments], check=True)
