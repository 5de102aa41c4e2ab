"""All the corrections of one scan, with a single resampling, or none if it needs none."""

from typing import NamedTuple

import numpy as np

from immersive.core.work import Workers, one_thread_a_product
from immersive.diffusion.corrections import motion
from immersive.diffusion.corrections.dropouts import Dropouts, find_dropouts, patch
from immersive.diffusion.corrections.filling import fill_gaps
from immersive.diffusion.corrections.grids import Grid, head_in, some_of
from immersive.diffusion.corrections.motion import ShellMotion
from immersive.diffusion.corrections.poses import displacement
from immersive.diffusion.corrections.report import Corrections
from immersive.diffusion.corrections.resampling import Distortion, resampled
from immersive.diffusion.corrections.susceptibility import Pair, unwarping_of
from immersive.diffusion.scan import Scan
from immersive.diffusion.table import shell_members
from immersive.formats.image import voxel_axes

# Less motion than both is not worth the blur of resampling: an adult's mm, and voxels.
_SLIGHT = 0.7, 1 / 3


class _Placement(NamedTuple):
    """For each volume: its `rigid` pose and `eddy` strain (N, 4, 4), and if they are borne out."""

    rigid: np.ndarray
    eddy: np.ndarray
    is_clear: np.ndarray


class _Head(NamedTuple):
    """`points` (P, 3) throughout it, the scan's `grid`, and the mm of motion that are `slight`."""

    points: np.ndarray
    grid: Grid
    slight: float

    @classmethod
    def of(cls, shell: ShellMotion, scan: Scan, scale: float) -> "_Head":
        grid = Grid.of(scan.images)
        points = shell.grid.points_at(some_of(np.argwhere(head_in(shell.mean)), 2000))
        return cls(points, grid, max(_SLIGHT[0] * scale, _SLIGHT[1] * grid.voxel.min()))

    def moved_by(self, poses: np.ndarray) -> np.ndarray:
        return np.array([displacement(pose, self.points) for pose in poses])

    def shifts_in(self, distortion: Distortion) -> np.ndarray:
        return np.abs(self.grid.values_at(distortion.shift, self.points, np.eye(4)))


def correct(scan: Scan, scale: float, workers: Workers) -> tuple[Scan, Corrections]:
    """The images are changed in place, so `scan` is spent.

    `scale` is the subject's size over an adult's. Reversed b=0 volumes that have no weighted ones
    with them serve only to find the distortion, and are dropped.
    """
    with one_thread_a_product():
        return _correct(scan, scale, workers)


def _correct(scan: Scan, scale: float, workers: Workers) -> tuple[Scan, Corrections]:
    runs = _shells_by_run(scan)
    axis = scan.encoding.axis
    if axis is None:
        largest = max(runs[0][1:], key=len)
        axis = workers.run(
            "Finding the phase encoding", lambda: motion.likeliest_axis(scan, largest, scale)
        )
    found, dropouts = _motion_and_dropouts(scan, runs, axis, scale, workers)
    rigid, eddy, is_clear = _placement(scan, found, scale, workers)
    head = _Head.of(found[0][1], scan, scale)
    realigns = (is_clear & (head.moved_by(eddy @ rigid) > head.slight)).any()

    distortion = None
    if len(runs) > 1:
        pair = _pair_of(scan, runs, rigid, axis)
        field, pose = workers.run("Finding the distortion", lambda: unwarping_of(pair, scale))
        rigid[scan.readouts < 0] = rigid[scan.readouts < 0] @ pose
        # With less, both have been corrected already.
        distortion = field if np.quantile(head.shifts_in(field), 0.95) > head.slight else None
        realigns = realigns or distortion or head.moved_by(pose[None])[0] > head.slight

    kept = (scan.readouts > 0) | (len(runs[-1]) > 1)
    # A volume that barely moved keeps its sharpness.
    needs_it = (head.moved_by(eddy @ rigid) > head.slight / 2) | bool(distortion)
    chosen = kept & needs_it & bool(realigns)
    _resample(scan, (eddy @ rigid)[chosen], chosen, distortion, dropouts, workers)
    scan = _with_gradients_turned(scan, rigid, chosen).keeping(kept)
    if realigns or dropouts.dark.any():
        workers.run("Filling the gaps", lambda: fill_gaps(scan, shell_members(scan.bvals)))
    return scan, Corrections(
        motion_mm=tuple(head.moved_by(rigid[kept]).round(2).tolist()),
        eddy_mm=tuple(head.moved_by(eddy[kept]).round(2).tolist()),
        realigned=bool(realigns),
        dropouts=tuple((int(at), int(number)) for at, number in np.argwhere(dropouts.dark[kept])),
        susceptibility_mm=round(float(head.shifts_in(distortion).max()), 2) if distortion else None,
        encoding_axis="ijk"[axis],
        encoding_stated=scan.encoding.is_stated,
    )


def _motion_and_dropouts(
    scan: Scan, runs: list[list[np.ndarray]], axis: int, scale: float, workers: Workers
) -> tuple[list[list[ShellMotion]], Dropouts]:
    """Each is needed to find the other, so with dropouts the motion is found twice."""
    found = _register(scan, runs, axis, scale, workers)
    shells = [shell for run in found for shell in run]
    dropouts = workers.run("Finding dropouts", lambda: find_dropouts(scan, shells))
    if dropouts.dark.any():
        patch(scan, shells, dropouts)
        found = _register(scan, runs, axis, scale, workers)
    return found, dropouts


def _with_gradients_turned(scan: Scan, rigid: np.ndarray, chosen: np.ndarray) -> Scan:
    """A gradient that is fixed in the scanner turns the other way, as the head sees it."""
    if not chosen.any():
        return scan
    axes = voxel_axes(scan.images.ras_from_voxel)
    turns = axes @ rigid[:, :3, :3].transpose(0, 2, 1) @ axes.T
    return scan.turned(np.where(chosen[:, None, None], turns, np.eye(3)))


def _shells_by_run(scan: Scan) -> list[list[np.ndarray]]:
    """The volumes of each shell from b=0 up: first of one phase encoding, then of any opposite."""
    runs = []
    for chosen in (scan.readouts > 0, scan.readouts < 0):
        if chosen.any():
            shells = [members[chosen[members]] for members in shell_members(scan.bvals)]
            runs.append([members for members in shells if len(members)])
    return runs


def _register(
    scan: Scan, runs: list[list[np.ndarray]], axis: int, scale: float, workers: Workers
) -> list[list[ShellMotion]]:
    found = iter(
        workers.map(
            "Finding motion",
            lambda members: motion.register_shell(scan, members, axis, scale),
            [members for run in runs for members in run],
        )
    )
    return [[next(found) for _ in run] for run in runs]


def _placement(
    scan: Scan, found: list[list[ShellMotion]], scale: float, workers: Workers
) -> _Placement:
    """Against the first b=0 volume that has the same phase encoding."""
    count = len(scan.bvals)
    placed = _Placement(np.empty((count, 4, 4)), np.empty((count, 4, 4)), np.empty(count, bool))
    for run in found:
        poses = motion.shell_poses(run, scale, workers)
        for shell, pose in zip(run, poses, strict=True):
            placed.rigid[shell.members] = shell.rigid @ pose
            placed.eddy[shell.members] = shell.eddy
            # A shell is set apart from b=0 only on clear evidence.
            is_apart = not np.allclose(pose, poses[0])
            placed.is_clear[shell.members] = shell.is_clear | is_apart | run[0].is_clear[0]
    return placed


def _pair_of(scan: Scan, runs: list[list[np.ndarray]], rigid: np.ndarray, axis: int) -> Pair:
    grid = Grid.of(scan.images)
    means = []
    for unweighted, *_ in runs:
        total = np.zeros(grid.shape, np.float32)
        count = np.zeros(grid.shape, np.float32)
        for index in unweighted:
            values = resampled(scan.images.data[..., index], grid, rigid[index])
            total += np.nan_to_num(values)
            count += np.isfinite(values)
        means.append(total / np.maximum(count, 1))
    return Pair(means[0], means[1], grid, axis, float(scan.readouts[runs[1][0][0]]))


def _resample(
    scan: Scan,
    poses: np.ndarray,
    chosen: np.ndarray,
    distortion: Distortion | None,
    dropouts: Dropouts,
    workers: Workers,
) -> None:
    """The `chosen` volumes, each from its own of `poses`. All dark slices become NaN."""
    grid = Grid.of(scan.images)
    data = scan.images.data
    distortions = {each: distortion and distortion.times(each) for each in set(scan.readouts)}
    largest = np.finfo(data.dtype).max
    for index, number in np.argwhere(dropouts.dark & ~chosen[:, None]):
        np.moveaxis(data[..., index], dropouts.axis, 0)[number] = np.nan

    def resample(job: tuple[int, np.ndarray]) -> None:
        index, pose = job
        dark = dropouts.axis, dropouts.dark[index]
        values = resampled(data[..., index], grid, pose, distortions[scan.readouts[index]], dark)
        data[..., index] = np.minimum(values, largest, out=values)

    if jobs := list(zip(np.flatnonzero(chosen).tolist(), poses, strict=True)):
        workers.map("Correcting", resample, jobs)
