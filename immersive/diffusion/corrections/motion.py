"""Find how the head lay, and how eddy currents strained it, in each volume of a scan."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from immersive.core.work import Workers
from immersive.diffusion.corrections import poses, shells
from immersive.diffusion.corrections.contrasts import pose_between
from immersive.diffusion.corrections.grids import Blur, Grid
from immersive.diffusion.corrections.shells import Shell
from immersive.diffusion.scan import Scan
from immersive.formats.image import voxel_axes

# The voxel and the blur, in an adult's mm. The first mean is smeared, so its level comes twice.
_LEVELS = (7.0, 6.0), (7.0, 6.0), (4.0, 3.0), (2.4, 1.3)
_CLEAR_EVIDENCE, _WORSE_THAN_NONE = 0.8, 1.01
_FEWEST_FOR_A_TREND = 10  # Volumes.
_OFF_THE_TREND = 0.25  # Of the variance, at most.
_CLEARLY_ANOTHER_AXIS = 0.7  # Of the strain that front to back would leave unexplained.


class ShellMotion(NamedTuple):
    """How the volumes `members` (M,) lie against their `mean`, which is on `grid`.

    `rigid` and `eddy` are (M, 4, 4), and `is_clear` (M,) marks the poses that the images bear out.
    """

    members: np.ndarray
    rigid: np.ndarray
    eddy: np.ndarray
    is_clear: np.ndarray
    mean: np.ndarray
    grid: Grid


class _Registered(NamedTuple):
    shell: Shell
    edges: shells.Edges
    parameters: np.ndarray
    evidence: np.ndarray


def _register(
    images: Sequence[np.ndarray],
    grid: Grid,
    directions: np.ndarray,
    strains: np.ndarray,
    levels: np.ndarray,
) -> _Registered:
    parameters = np.zeros((len(images), poses.RIGID + len(strains)))
    # Each level is made from the finest, so that the scan itself is read once.
    finest = Blur(grid, *levels[-1])
    sharp = [finest(image) for image in images]
    for spacing, sigma in levels:
        blur = Blur(finest.grid, spacing, np.sqrt(sigma**2 - levels[-1, 1] ** 2))
        blurred = sharp if sigma == levels[-1, 1] else [blur(image) for image in sharp]
        shell = Shell(blurred, finest.grid if blurred is sharp else blur.grid, directions, strains)
        edges = shells.edges_of(shell, shell.mean(parameters))
        parameters = shells.refined(shell, edges, parameters)
        parameters -= np.median(parameters, axis=0)
        evidence = shells.evidence(shell, edges, parameters)
        # With few edges, or much anisotropy, the steps can lead away from the truth.
        if evidence.mean() > _WORSE_THAN_NONE:
            parameters = np.zeros_like(parameters)
            evidence = np.ones_like(evidence)
    return _Registered(shell, edges, parameters, evidence)


def register_shell(scan: Scan, members: np.ndarray, axis: int, scale: float) -> ShellMotion:
    """`axis` is that of the phase encoding, and `scale` the subject's size over an adult's."""
    is_weighted = not scan.unweighted[members[0]]
    strains = poses.eddy_generators(axis) if is_weighted else poses.NO_STRAIN
    directions = scan.gradients[members]
    images = [scan.images.data[..., index] for index in members]
    levels = scale * np.array(_LEVELS if len(members) > 1 else _LEVELS[-1:])
    shell, edges, parameters, evidence = _register(
        images, Grid.of(scan.images), directions, strains, levels
    )
    is_clear = evidence < _CLEAR_EVIDENCE
    moved = (poses.displacement(poses.pose_of(each, strains), edges.points) for each in parameters)
    if not is_clear.any() and max(moved) > shell.grid.voxel.min():  # So much would have shown.
        parameters = np.zeros_like(parameters)
    # Directions over half of the sphere strain the shell's mean too, which b=0 does not share.
    parameters[:, poses.RIGID :] -= _trend(parameters[:, poses.RIGID :], directions)[0]
    whole = np.array([poses.pose_of(each, strains) for each in parameters])
    eddy = np.array([poses.strain_of(each, strains) for each in parameters])
    # An eddy current also shifts the image. That is no motion, and only its trend tells it apart.
    eddy[:, axis, 3] = directions @ _trend(parameters[:, [axis]], directions)[1:, 0]
    rigid = np.linalg.inv(eddy) @ whole
    return ShellMotion(members, rigid, eddy, is_clear, shell.mean(parameters), shell.grid)


def _trend(values: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """(4, K): the intercept and slopes of `values` (N, K) in the gradient, or else zeros."""
    design = np.column_stack([np.ones(len(directions)), directions])
    if len(design) < _FEWEST_FOR_A_TREND or not directions.any():
        return np.zeros((4, values.shape[1]))
    fitted = np.linalg.lstsq(design, values, rcond=0.02)[0]
    unexplained = np.square(values - design @ fitted).sum(axis=0) / (len(design) - 4)
    return fitted * (unexplained < _OFF_THE_TREND * values.var(axis=0, ddof=1))


def pose_against(one: np.ndarray, other: np.ndarray, grid: Grid, scale: float) -> np.ndarray:
    """The rigid pose of `other`, which has the same contrast as `one`."""
    levels = scale * np.array(_LEVELS[:-1])
    found = _register([one, other], grid, np.zeros((2, 3)), poses.NO_STRAIN, levels).parameters
    return poses.rigid_pose(found[1]) @ np.linalg.inv(poses.rigid_pose(found[0]))


def likeliest_axis(scan: Scan, members: np.ndarray, scale: float) -> int:
    """That of the phase encoding: the one along which the volumes `members` strain.

    Where they barely do, it is front to back, as in most scans, and the choice hardly matters.
    """
    images = [scan.images.data[..., index] for index in members]
    levels = scale * np.array(_LEVELS[1:-1])
    _, edges, parameters, _ = _register(
        images, Grid.of(scan.images), scan.directions[members], poses.ANY_STRAIN, levels
    )
    strains = np.tensordot(parameters[:, poses.RIGID :], poses.ANY_STRAIN[:, :3, :3], 1)
    extents = edges.points.var(axis=0)  # Across a thin slab, a strain is poorly known.
    energy = np.square(strains).mean(axis=0) * np.minimum.outer(extents, extents)
    unexplained = np.array(
        [np.delete(np.delete(energy, axis, 0), axis, 1).sum() for axis in range(3)]
    )
    usual = np.abs(voxel_axes(scan.images.ras_from_voxel)[1]).argmax()
    unexplained[usual] *= _CLEARLY_ANOTHER_AXIS
    return int(unexplained.argmin() if unexplained.any() else usual)


def shell_poses(found: Sequence[ShellMotion], scale: float, workers: Workers) -> list[np.ndarray]:
    """The pose of each shell's mean, from b=0 upwards, against the first b=0 volume."""
    steps = workers.map(
        "Aligning the shells",
        lambda at: np.linalg.inv(
            pose_between(found[at].mean, found[at - 1].mean, found[at].grid, scale)
        ),
        range(1, len(found)),
    )
    placed = [np.linalg.inv(found[0].rigid[0])]
    for step in steps:
        placed.append(step @ placed[-1])
    return placed
