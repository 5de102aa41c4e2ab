"""How strongly curves belong together."""

from typing import NamedTuple

import numpy as np


class Links(NamedTuple):
    """A sparse matrix, by rows.

    Of the chains that hold curve i, the share `strengths[k]` also hold `targets[k]`.

    k runs from `offsets[i]` to `offsets[i + 1]`.
    """

    offsets: np.ndarray
    targets: np.ndarray
    strengths: np.ndarray

    def check(self, count: int) -> None:
        sound = (
            self.offsets.shape == (count + 1,)
            and self.offsets.dtype.kind == self.targets.dtype.kind == "i"
        )
        sound = sound and self.targets.shape == self.strengths.shape == (self.offsets[-1],)
        if not (
            sound
            and (np.diff(self.offsets) >= 0).all()
            and ((self.targets >= 0) & (self.targets < count)).all()
        ):
            raise ValueError

    def of(self, curve: int) -> tuple[np.ndarray, np.ndarray]:
        row = slice(*self.offsets[curve : curve + 2])
        return self.targets[row], self.strengths[row].astype(np.float32)
