"""Dark slices, which a movement during the diffusion encoding leaves.

A slice is dark if it falls far short of its shell's mean, moved to where the volume lay, and the
same slice of the other volumes does not (after Andersson and others, 2016).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from immersive.diffusion.corrections.filling import filled
from immersive.diffusion.corrections.grids import Grid, head_in, some_of
from immersive.diffusion.corrections.motion import ShellMotion
from immersive.diffusion.scan import Scan

_POINTS = 80_000
# Of the signal of a large slice, and of a small one at the head's edge.
_LEAST_LOSS = 0.12, 0.36
_LOSS_ALONG_ANOTHER_AXIS = 0.3, 1.0
_DARK_VOLUME = 0.25  # A volume that has lost more than this has lost it in every slice.
_DEVIATIONS = 5.0
_SMALL_SLICE = 0.25  # Of the largest.
_FEWEST_POINTS = 30
_FEWEST_VOLUMES = 3


class Dropouts(NamedTuple):
    """`dark` (N, S) marks, for each volume, the slices along the array's `axis`."""

    axis: int
    dark: np.ndarray


def find_dropouts(scan: Scan, found: Sequence[ShellMotion]) -> Dropouts:
    """The slices are taken to be along the shortest axis, unless another shows a greater loss."""
    losses = [np.zeros((len(scan.bvals), size)) for size in scan.images.shape]
    usual = min((2, 1, 0), key=scan.images.shape.__getitem__)
    for shell in found:
        if len(shell.members) >= _FEWEST_VOLUMES:
            directions = scan.gradients[shell.members]
            for axis, sums in enumerate(_slice_sums(scan, shell)):
                losses[axis][shell.members] = _losses(sums, directions, axis == usual)
    # A volume that is dark all over says nothing of the axis.
    totals = [np.ptp(each, axis=1).sum() for each in losses]
    axis = max((usual, 2, 1, 0), key=totals.__getitem__)
    return Dropouts(axis, losses[axis] > 0)


def _predicted(shell: ShellMotion, member: int, points: np.ndarray) -> np.ndarray:
    pose = shell.eddy[member] @ shell.rigid[member]
    return shell.grid.values_at(shell.mean, points, np.linalg.inv(pose))


def _slice_sums(scan: Scan, shell: ShellMotion) -> list[np.ndarray]:
    """For each axis, (3, M, S): the signal, the predicted signal and the count, over the head."""
    grid = Grid.of(scan.images)
    voxels = some_of(np.argwhere(head_in(scan.mean_of(shell.members).data)), _POINTS)
    points = grid.points_at(voxels)
    least = shell.mean[head_in(shell.mean)].min()
    sums = [np.zeros((3, len(shell.members), size)) for size in grid.shape]
    for member, index in enumerate(shell.members):
        predicted = _predicted(shell, member, points)
        inside = predicted > least
        measured = scan.images.data[..., index][tuple(voxels[inside].T)]
        for axis, size in enumerate(grid.shape):
            slices = voxels[inside, axis]
            for kind, weights in enumerate((measured, predicted[inside], None)):
                sums[axis][kind, member] = np.bincount(slices, weights, size)
    return sums


def _deviation(values: np.ndarray) -> np.ndarray:
    """Along the first axis, from the median absolute one."""
    return 1.48 * np.median(np.abs(values - np.median(values, axis=0)), axis=0)


def _losses(sums: np.ndarray, directions: np.ndarray, is_usual_axis: bool) -> np.ndarray:
    """(M, S): the share of its signal that each dark slice has lost, and zero for the others."""
    measured, predicted, counts = sums
    judged = counts >= _FEWEST_POINTS
    ratios = np.where(judged, measured / np.maximum(predicted, 1e-20), 1)
    areas = np.median(counts, axis=0)
    is_large = areas >= _SMALL_SLICE * areas.max()
    ratios /= np.maximum(np.median(ratios, axis=0), 1e-20)
    gains = np.median(ratios[:, is_large], axis=1)
    gains[gains < 1 - max(_DARK_VOLUME, _DEVIATIONS * _deviation(gains))] = 1
    losses = 1 - ratios / gains[:, None]
    losses -= np.median(losses, axis=0)
    least = np.where(is_large, *(_LEAST_LOSS if is_usual_axis else _LOSS_ALONG_ANOTHER_AXIS))
    limits = np.maximum(least, _DEVIATIONS * _deviation(losses))
    is_dark = judged & (losses > limits)
    # A slice that is mostly one bundle is dark for the gradients along it, as its neighbours show.
    expected = filled(np.where(is_dark, np.nan, 1 - losses).T, directions).T
    return losses * (is_dark & (1 - losses < (1 - least) * expected))


def patch(scan: Scan, found: Sequence[ShellMotion], dropouts: Dropouts) -> None:
    """Put the shell's mean in place of each dark slice, so that it misleads no registration."""
    grid = Grid.of(scan.images)
    for shell in found:
        for member, number in np.argwhere(dropouts.dark[shell.members]):
            plane = np.zeros(grid.shape, bool)
            np.moveaxis(plane, dropouts.axis, 0)[number] = True
            predicted = _predicted(shell, member, grid.points_at(np.argwhere(plane)))
            scan.images.data[..., shell.members[member]][plane] = np.nan_to_num(predicted)
