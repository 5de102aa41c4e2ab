"""The set of fibres that explains the scan best, by greedy search or by annealing (Zhang, 2006,
section 6.2.3).
"""

import numpy as np

from immersive.core.work import Workers
from immersive.tractography.forward_model import Evidence, Footprints, change, simulate

_STAGES = 60
_COOLING = 0.9


def best_fibres(
    evidence: Evidence,
    candidates: Footprints,
    count: int,
    anneal: bool,
    random: np.random.Generator,
    workers: Workers,
) -> np.ndarray:
    """The indices of at most `count` candidates.

    A move adds a random one, and once there are enough, also removes one. A stage has as many moves
    as there are to be fibres, or half as many accepted ones, and then the temperature falls.
    """
    simulation = simulate(evidence, candidates, np.zeros(0, np.int64))
    total = len(candidates.offsets) - 1
    chosen: list[int] = []
    present = np.zeros(total, bool)
    moves = max(count, 200)
    gains = [
        change(evidence, candidates, simulation, each, 1.0, False)
        for each in range(min(total, 200))
    ]
    temperature = 0.2 * float(np.median(np.abs(gains))) if anneal and total else 0.0
    for stage in range(_STAGES if total else 0):
        workers.report("Fitting fibres", stage / _STAGES)
        accepted = 0
        # An exponential draw times T is the rise in χ² that Metropolis's rule would allow.
        draws = (
            random.integers(total, size=moves),
            random.integers(count, size=moves),
            random.exponential(size=moves),
        )
        for fibre, place, slack in zip(*(each.tolist() for each in draws), strict=True):
            if present[fibre]:
                continue
            swaps = len(chosen) == count
            rise = (
                change(evidence, candidates, simulation, chosen[place], -1.0, True)
                if swaps
                else 0.0
            )
            if (
                rise + change(evidence, candidates, simulation, fibre, 1.0, False)
                < slack * temperature
            ):
                change(evidence, candidates, simulation, fibre, 1.0, True)
                if swaps:
                    present[chosen[place]] = False
                    chosen[place] = fibre
                else:
                    chosen.append(fibre)
                present[fibre] = True
                accepted = accepted + 1
            elif swaps:
                change(evidence, candidates, simulation, chosen[place], 1.0, True)
            if 2 * accepted > moves:
                break
        temperature *= _COOLING
    workers.report("Fitting fibres", 1.0)
    return np.sort(np.array(chosen, np.int64))
