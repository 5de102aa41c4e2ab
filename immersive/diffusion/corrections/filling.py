"""Leave missing measurements out of the fits, by giving each the value that the others predict.

The prediction is a Gaussian process over the gradient's direction (Andersson and Sotiropoulos,
2015), on the signal's logarithm. It is so close to a tensor's that the value pulls the fit nowhere.
"""

import numpy as np

from immersive.diffusion.scan import Scan

_VARIANCES = 1.0, 0.0, 0.1, 0.0, 0.002  # Of the log signal's harmonics, by order.
_NOISE = 0.01


def fill_gaps(scan: Scan, shells: list[np.ndarray]) -> None:
    """Replace every NaN. A voxel that has lost over half of a weighted shell becomes zero."""
    data = scan.images.data
    lost = np.zeros(scan.images.shape, bool)
    for members in shells:
        gaps = np.zeros(scan.images.shape, np.int32)
        for index in members:
            gaps += np.isnan(data[..., index])
        is_weighted = not scan.unweighted[members[0]]
        lost |= gaps > (len(members) / 2 if is_weighted else len(members) - 1)
        directions = scan.gradients[members]
        voxels = np.argwhere((gaps > 0) & ~lost)
        for part in np.array_split(voxels, len(voxels) // 100_000 + 1):
            where = (*(axis[:, None] for axis in part.T), members)
            data[where] = filled(data[where].astype(np.float32), directions)
    data[lost] = 0


def filled(signals: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """`signals` (V, M) with each NaN replaced. Rows with the same gaps share their weights."""
    if not len(signals):
        return signals
    covariance = np.polynomial.legendre.legval(directions @ directions.T, _VARIANCES)
    missing = np.isnan(signals)
    floor = 0.02 * np.nanmax(signals, axis=1, keepdims=True) + 1e-20
    logs = np.log(np.maximum(signals, floor))
    logs -= (level := np.nanmean(logs, axis=1, keepdims=True))
    packed = np.ascontiguousarray(np.packbits(missing, axis=1))
    patterns = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_inverse=True)[1]
    order = np.argsort(patterns, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(patterns[order])) + 1):
        gone = missing[rows[0]]
        known = covariance[np.ix_(~gone, ~gone)] + _NOISE * np.eye((~gone).sum())
        weights = np.linalg.solve(known, covariance[np.ix_(~gone, gone)])
        predicted = logs[np.ix_(rows, ~gone)] @ weights
        # Far from every known direction, a prediction must not run away.
        signals[np.ix_(rows, gone)] = np.exp(level[rows] + predicted.clip(-3, 1.5))
    return signals
