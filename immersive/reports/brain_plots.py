"""The plots of a brain's report."""

import io
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from immersive.anatomy.callosum import sagittal_grid
from immersive.anatomy.lesions import lesion_colour
from immersive.core.folders import font_file
from immersive.core.transforms import compose, transform_points
from immersive.core.volume import Volume
from immersive.diffusion.corrections.report import Corrections
from immersive.measures import shapes
from immersive.measures.tracts import NODES, Profile
from immersive.model.model import Model
from immersive.reports.plots import ACCENT, FAINT, INK, address, address_of, figure

_SIDE = 340  # Pixels.
# The RAS+ directions of a picture's right and down, and the letters at its left and right. As
# radiologists hang them.
_PLANES = (
    ((-1, 0, 0), (0, -1, 0), "RL"),
    ((-1, 0, 0), (0, 0, -1), "RL"),
    ((0, -1, 0), (0, 0, -1), "AP"),
)
_OUTLINES = {"mask": (60, 220, 120), "ventricles": (70, 150, 255), "lesions": (250, 200, 30)}


def jpeg_address(pixels: np.ndarray) -> str:
    stream = io.BytesIO()
    Image.fromarray(pixels).save(stream, "jpeg", quality=88, subsampling=0)
    return address_of(stream.getvalue(), "jpeg")


def lettered(pixels: np.ndarray, letters: str) -> np.ndarray:
    picture = Image.fromarray(pixels)
    font = ImageFont.truetype(font_file(), 20)
    for letter, x in zip(letters, (14, picture.width - 14), strict=True):
        ImageDraw.Draw(picture).text((x, picture.height / 2), letter, "white", font, anchor="mm")
    return np.asarray(picture)


def flat_slices(model: Model) -> list[list[np.ndarray]]:
    """Through the ventricles: a row of anatomy with the outlines that were found,
    and a row of directions.
    """
    from scipy import ndimage

    volumes = model.volumes
    rows = list[list[np.ndarray]]([[], []])
    image = volumes.get("t2") or volumes.get("fa") or volumes["density"]
    pixel = 2.5 * model.radius / _SIDE
    through = (
        volumes["ventricles"].nonzero_points().mean(axis=0)
        if volumes["ventricles"].data.any()
        else model.centre
    )
    through = through + np.array([8 * model.scale, 0, 0])  # The midline itself is between them.
    white = float(np.percentile(image.nearest(volumes["mask"].nonzero_points()), 98)) or 1.0
    for right, down, letters in _PLANES:
        axes = np.column_stack([right, down, np.cross(right, down)]).astype(float)
        middle = model.centre + axes[:, 2] * ((through - model.centre) @ axes[:, 2])
        grid = Volume(
            np.ones((_SIDE, _SIDE, 1), bool),
            compose(pixel * axes, middle - pixel * axes @ (_SIDE / 2, _SIDE / 2, 0)),
        )
        points = grid.nonzero_points().reshape(_SIDE, _SIDE, 3).transpose(1, 0, 2).reshape(-1, 3)
        pixels = (
            (255 * image.interpolated(points) / white)
            .clip(0, 255)
            .astype(np.uint8)
            .repeat(3)
            .reshape(_SIDE, _SIDE, 3)
        )
        for name, colour in _OUTLINES.items():
            if name in volumes:
                inside = (
                    volumes[name]
                    .with_data(volumes[name].data > 0)
                    .interpolated(points)
                    .reshape(_SIDE, _SIDE)
                    > 0.5
                )
                pixels[inside & ~ndimage.binary_erosion(inside)] = colour
        rows[0].append(lettered(pixels, letters))
        if "v1" in volumes:
            colours = (
                np.abs(volumes["v1"].nearest(points))
                * volumes["fa"].interpolated(points)[:, None]
                / 0.65
            )
            rows[1].append(
                lettered(
                    (255 * colours.clip(0, 1)).astype(np.uint8).reshape(_SIDE, _SIDE, 3), letters
                )
            )
    return [row for row in rows if row]


def profile_plot(profile: Profile, colour: str) -> str:
    with figure(3.4, 1.5 * len(profile.values)) as drawn:
        panels = drawn.subplots(len(profile.values), sharex=True, squeeze=False)[:, 0]
        along = np.linspace(0, 100, NODES)
        for axes, (name, values) in zip(panels, profile.values.items(), strict=True):
            mean, low, high = values * (1000 if name == "md" else 1)
            axes.fill_between(along, low, high, color=colour, alpha=0.25, linewidth=0)
            axes.plot(along, mean, color=colour, linewidth=2)
            axes.set(ylabel="MD, µm²/ms" if name == "md" else "FA", xlim=(0, 100), ylim=(0, None))
        panels[-1].set_xlabel(f"% along, {profile.direction}")
        return address(drawn)


def motion_plot(done: Corrections) -> str:
    """Each volume's displacement, with a mark under those that had dark slices."""
    with figure(6.4, 2.3) as drawn:
        axes = drawn.subplots()
        numbers = np.arange(1, len(done.motion_mm) + 1)
        axes.plot(numbers, done.eddy_mm, color=FAINT, linewidth=1.5, label="Eddy currents")
        axes.plot(numbers, done.motion_mm, ".-", color=ACCENT, linewidth=1.5, label="Motion")
        if dark := sorted({volume + 1 for volume, _ in done.dropouts}):
            axes.plot(dark, [0] * len(dark), "^", color=INK, clip_on=False, label="Dark slices")
        highest = max(1.0, *done.motion_mm, *done.eddy_mm)
        axes.set(xlabel="Volume", ylabel="mm", ylim=(0, 1.1 * highest))
        axes.locator_params("x", integer=True)
        drawn.legend(loc="outside upper center", ncols=3, frameon=False)
        return address(drawn)


def _triangle(axes: Any, values: np.ndarray, title: str, **style: Any) -> None:
    axes.imshow(
        values.T, origin="lower", extent=(0, 1, 0, 1), aspect=0.866, interpolation="none", **style
    )
    axes.plot([0, 1, 0.5, 0], [0, 0, 1, 0], color=INK, linewidth=0.8)
    half = (1 - shapes.SPHERICAL) / 2
    axes.plot(
        [0.5 - half, 0.5 + half, 0.5, 0.5], [*[shapes.SPHERICAL] * 3, 0], color=FAINT, linewidth=0.8
    )
    for text, u, v in (("linear", 0.08, -0.08), ("planar", 0.92, -0.08), ("spherical", 0.74, 0.96)):
        axes.text(u, v, text, ha="center", va="center", fontsize=9)
    axes.set_title(title, fontsize=10)
    axes.set(xlim=(-0.08, 1.08), ylim=(-0.16, 1.03))
    axes.axis("off")


def triangles(regions: dict[str, shapes.Shapes]) -> str:
    """Each region's histogram, and for two, their difference."""
    with figure(3 * (len(regions) + (len(regions) == 2)), 3.2) as drawn:
        panels = drawn.subplots(1, len(regions) + (len(regions) == 2), squeeze=False)[0]
        for axes, (name, each) in zip(panels, regions.items(), strict=False):
            _triangle(
                axes, np.ma.masked_equal(np.sqrt(each.histogram), 0), name, cmap="Blues", vmin=0
            )
        if len(regions) == 2:
            change = shapes.difference(*regions.values())
            most = max(float(np.abs(change).max()), 1e-9)
            title = f"First minus second; red is +{100 * most:.2g} %"
            _triangle(
                panels[-1],
                np.ma.masked_equal(change, 0),
                title,
                cmap="RdBu_r",
                vmin=-most,
                vmax=most,
            )
        return address(drawn)


def callosal_map(model: Model) -> str:
    """The mid-sagittal FA, with a dot where each fibre at risk crosses."""
    grid = sagittal_grid(model.midplane, model.centre, model.scale)
    data = model.curves["at_risk"].curve_data
    crossing = np.isfinite(data["crossing"][:, 0])
    places = transform_points(grid.voxel_from_ras, data["crossing"][crossing])
    with figure(6, 4.4) as drawn:
        axes = drawn.subplots()
        fa = model.volumes["fa"].interpolated(grid.nonzero_points()).reshape(grid.shape[1:])
        axes.imshow(fa.T, "gray", origin="lower", vmin=0, vmax=0.9)
        colours = list(map(lesion_colour, data["lesion"][crossing].tolist()))
        axes.scatter(places[:, 1], places[:, 2], 5, colours, linewidths=0, rasterized=True)
        axes.set(xlim=(210, 10), ylim=(40, 185))
        for letter, x in (("A", 204), ("P", 18)):
            axes.text(x, 110, letter, color="white", fontsize=13)
        axes.axis("off")
        return address(drawn)
