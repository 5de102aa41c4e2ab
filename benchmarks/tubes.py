"""5,000 and 50,000 real curves in stereo, 1440 × 1600 for each eye, beside VTK's 8-sided tube
filter.

Both have the same curves, radius, cameras and 4× MSAA, and both read their pictures back. GPU
memory is that of the geometry: for VTK it is worked out from its mesh.
"""

import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.comparing import compare, dense_pathways, reference_model
from immersive.core.tube_geometry import DEFAULT_RADIUS

EYE = (1440, 1600)


def serve_vtk(path):
    """In a process of its own, because each side needs its own OpenGL context.

    Draws once for each line read.
    """
    import vtk
    from vtk.util import numpy_support

    saved = np.load(path)
    points = vtk.vtkPoints()
    lines = vtk.vtkCellArray()
    data = vtk.vtkPolyData()
    points.SetData(numpy_support.numpy_to_vtk(saved["points"], deep=True))
    lines.SetData(
        *(
            numpy_support.numpy_to_vtkIdTypeArray(a, deep=True)
            for a in (saved["offsets"], np.arange(len(saved["points"])))
        )
    )
    data.SetPoints(points)
    data.SetLines(lines)
    data.GetPointData().SetScalars(numpy_support.numpy_to_vtk(saved["cl"], deep=True))
    tubes = vtk.vtkTubeFilter()
    mapper = vtk.vtkPolyDataMapper()
    actor = vtk.vtkActor()
    tubes.SetInputData(data)
    tubes.SetNumberOfSides(8)
    tubes.SetRadius(DEFAULT_RADIUS)
    mapper.SetInputConnection(tubes.GetOutputPort())
    actor.SetMapper(mapper)
    renderer = vtk.vtkRenderer()
    window = vtk.vtkEGLRenderWindow()
    pixels = vtk.vtkUnsignedCharArray()
    renderer.AddActor(actor)
    window.AddRenderer(renderer)
    window.SetOffScreenRendering(True)
    window.SetSize(*EYE)
    window.SetMultiSamples(4)
    camera = renderer.GetActiveCamera()
    for line in sys.stdin:
        *vectors, angle = map(float, line.split())
        camera.SetPosition(vectors[:3])
        camera.SetFocalPoint(vectors[3:6])
        camera.SetViewUp(vectors[6:])
        camera.SetViewAngle(angle)
        camera.SetClippingRange(1, 1000)
        window.Render()
        window.GetRGBACharPixelData(0, 0, EYE[0] - 1, EYE[1] - 1, 0, pixels)
        # Its buffers: a position, a normal and a colour for each vertex, and the triangles.
        made = tubes.GetOutput()
        triangles = made.GetStrips().GetNumberOfConnectivityIds() - 2 * made.GetNumberOfStrips()
        covered = numpy_support.vtk_to_numpy(pixels)[:, :3].any(axis=1).sum()
        print(covered, 28 * made.GetNumberOfPoints() + 12 * triangles, flush=True)


def race(renderer, model, vtk):
    from immersive.render.curve_layout import lay_out
    from immersive.render.drawables import Detail
    from immersive.scene.actions import Change
    from immersive.scene.state import PLAIN_LOOK
    from immersive.viewer.speed import DEGREES, PLACES, Stand

    said = []
    tubes = model.curves["tubes"]
    for place in PLACES:
        stand = Stand(renderer, model, place)
        stand.session.do(Change("look", PLAIN_LOOK))  # VTK's tubes have no shadows either.
        cameras = [stand.session.placed.model_from_room @ view.pose for view in stand.views]

        def peer(cameras=cameras):
            for camera in cameras:
                print(
                    *camera[:3, 3],
                    *(camera[:3, 3] - camera[:3, 2]),
                    *camera[:3, 1],
                    DEGREES,
                    file=vtk.stdin,
                    flush=True,
                )
                said[:] = map(int, vtk.stdout.readline().split())

        if not said:
            peer(cameras[:1])
        compare(
            f"{len(tubes):,} tubes, {place}",
            stand.pictures,
            "VTK",
            peer,
            1 if len(tubes) > 5000 else 3,
            False,
        )
        ours = stand.pictures()[1]
        exact = stand.pictures(Detail(error=0.0))[1]
        print(
            f"  pixels covered: ours {ours.any(axis=2).sum():,}, VTK {said[0]:,}; "
            f"{stand.workload()}"
        )
        errors = np.abs(ours.astype(int) - exact).max(axis=2)[exact.any(axis=2)]
        print(
            f"  against unsimplified curves: mean {errors.mean():.1f} of 255, "
            f"and {(errors > 48).mean():.1%} over 48"
        )
    layout = lay_out(tubes)
    own = layout.points.nbytes + layout.indices.nbytes
    print(
        f"  {len(tubes.points):,} points: ours {own / 2**20:.1f} MB, "
        f"VTK {said[1] / 2**20:.0f} MB, {said[1] / own:.1f}x"
    )


def main():
    from immersive.displays.window import hidden_context
    from immersive.render.renderer import Renderer

    _context = hidden_context()
    renderer = Renderer()
    for count in (5000, 50_000):
        curves = dense_pathways(count)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "curves.npz")
            np.savez(
                path,
                points=curves.points,
                offsets=curves.offsets,
                cl=curves.point_data["cl"].astype(np.float32),
            )
            command = [sys.executable, "-m", "benchmarks.tubes", path]
            with subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
            ) as vtk:
                race(
                    renderer,
                    replace(
                        reference_model(), curves={"tubes": curves, "pathways": curves}, tree=None
                    ),
                    vtk,
                )


if __name__ == "__main__":
    serve_vtk(sys.argv[1]) if sys.argv[1:] else main()
