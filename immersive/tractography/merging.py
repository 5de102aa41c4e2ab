"""Merging: chains of strings, and how often any two strings share one (Bozkaya, 2006, sections
3.2.1 and 3.2.2).

A direct merge takes the likeliest jump each time. Metropolis-Hastings samples chains in proportion
to their fitness, the least FA at any jump, times the chances of their jumps. A move cuts a chain at
a jump, more readily where FA is low, and walks on from there at random. The thesis finishes that
walk greedily, which leaves most moves with no way back, and so with no right ratio to accept them
by.
"""

from typing import Any

import numpy as np

from immersive.core.curves import Curves, offsets_from_counts
from immersive.core.kernels import kernel
from immersive.core.links import Links
from immersive.core.vec3 import Flag, Index
from immersive.core.work import Workers, batches
from immersive.tractography.strings import Jumps

MOST_JUMPS = 15  # Each way.
_WIDTH = 2 * (MOST_JUMPS + 1)
_LEAST_STRENGTH = 0.02


def sample_chains(jumps: Jumps, strings: range, iterations: int, seed: int) -> np.ndarray:
    """(S, iterations + 1, 2, MOST_JUMPS + 1): each half's nodes from the string on, then −1.

    The first is direct.
    """
    chains = np.full((len(strings), iterations + 1, 2, MOST_JUMPS + 1), -1, np.int32)
    state = np.random.default_rng([seed, strings.start]).integers(1, 2**63, 1, np.uint64)
    _sample(jumps, strings.start, state, chains)
    return chains


@kernel
def _uniform(state: np.ndarray) -> float:
    """SplitMix64 (Steele, Lea and Flood, 2014).

    numba's own generators need its reference counts.
    """
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = (state[0] ^ state[0] >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ mixed >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return ((mixed ^ mixed >> np.uint64(31)) >> np.uint64(11)) / 2.0**53


@kernel
def _walk(jumps: Jumps, half: np.ndarray, start: Index, state: np.ndarray, at_random: Flag) -> None:
    for place in range(start, MOST_JUMPS):
        node = half[place]
        half[place + 1] = -1
        if node >= 0 and jumps.offsets[node + 1] > jumps.offsets[node]:
            jump = jumps.offsets[node]
            draw = _uniform(state) if at_random else 0.0
            while jump + 1 < jumps.offsets[node + 1] and jumps.cumulative[jump] < draw:
                jump += 1
            half[place + 1] = jumps.targets[jump]


@kernel
def _weigh(jumps: Jumps, chain: np.ndarray, draw: float) -> tuple[float, float, Index, Index]:
    """Its fitness; the sum of 1 / FA over its jumps;
    and the half and the place at which that sum passes `draw`.
    """
    fitness = 1.0
    weakness = 0.0
    side = np.int64(0)
    cut = np.int64(0)
    for half in range(2):
        for place in range(MOST_JUMPS):
            if chain[half, place + 1] < 0:
                break
            if weakness <= draw:
                side, cut = np.int64(half), np.int64(place)
            fitness = min(fitness, jumps.fitness[chain[half, place]])
            weakness += 1 / jumps.fitness[chain[half, place]]
    return fitness, weakness, side, cut


@kernel
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for half in range(2):
        for place in range(MOST_JUMPS + 1):
            target[half, place] = source[half, place]


@kernel
def _sample(jumps: Jumps, first: int, state: np.ndarray, chains: np.ndarray) -> None:
    for string in range(len(chains)):
        for half in range(2):
            chains[string, 0, half, 0] = 2 * (first + string) + half
            _walk(jumps, chains[string, 0, half], np.int64(0), state, np.bool_(False))
        fitness, weakness, _, _ = _weigh(jumps, chains[string, 0], 0.0)
        for turn in range(1, chains.shape[1]):
            old, new = chains[string, turn - 1], chains[string, turn]
            _copy(old, new)
            _, _, side, cut = _weigh(jumps, old, _uniform(state) * weakness)
            _walk(jumps, new[side], cut, state, np.bool_(True))
            new_fitness, new_weakness, _, _ = _weigh(jumps, new, 0.0)
            # Eq. B.1. The jumps' chances are in both the target and the proposal, and cancel.
            if _uniform(state) * fitness * new_weakness < new_fitness * weakness:
                fitness, weakness = new_fitness, new_weakness
            else:
                _copy(old, new)


def merge(jumps: Jumps, iterations: int, seed: int, workers: Workers) -> tuple[Links, np.ndarray]:
    """The co-occurrence matrix, and each string's last chain.

    With no `iterations`, the merge is direct.
    """
    from scipy.sparse import csr_array

    count = len(jumps.fitness) // 2

    def count_pairs(part: slice) -> tuple[Any, np.ndarray]:
        chains = sample_chains(jumps, range(part.start, part.stop), iterations, seed)
        nodes = chains[:, bool(iterations) :].reshape(-1, _WIDTH)
        members = nodes[nodes >= 0] >> 1
        rows = offsets_from_counts((nodes >= 0).sum(axis=1)).astype(np.int32)
        held = csr_array((np.ones(len(members), np.float32), members, rows), (len(nodes), count))
        held.sum_duplicates()
        held.data[:] = 1
        return held.T.tocsr() @ held, chains[:, -1].copy()

    total = csr_array((count, count), dtype=np.float32)
    last = [np.zeros((0, 2, MOST_JUMPS + 1), np.int32)]
    parts = batches(count, max(100_000 // (iterations + 1), 1))
    for group in batches(len(parts), 8):
        workers.report("Merging strings", group.start / len(parts))
        sums, chains = zip(
            *Workers(workers.threads).map("", count_pairs, parts[group]), strict=True
        )
        total = total + sum(sums[1:], sums[0])
        last = [*last, *chains]
    workers.report("Merging strings", 1.0)
    total.data /= total.diagonal().repeat(np.diff(total.indptr))
    total.data[total.data < _LEAST_STRENGTH] = 0
    total.eliminate_zeros()
    total.sort_indices()
    links = Links(
        total.indptr.astype(np.int64), total.indices.astype(np.int32), total.data.astype(np.float16)
    )
    return links, np.concatenate(last)


def chain_curves(strings: Curves, chains: np.ndarray, step: float) -> Curves:
    """Each chain (M, 2, MOST_JUMPS + 1) as one curve through its strings,
    with its corners rounded.
    """
    behind = np.where(chains[:, 1, :0:-1] >= 0, chains[:, 1, :0:-1] ^ 1, -1)
    nodes = np.hstack([behind, chains[:, 0]])
    visited = nodes[nodes >= 0]
    outlines = strings.outlines(3)[visited >> 1]
    outlines[visited & 1 == 1] = outlines[visited & 1 == 1, ::-1]
    curves = Curves(
        outlines.reshape(-1, 3), offsets_from_counts(3 * (nodes >= 0).sum(axis=1))
    ).resampled(step)
    for _ in range(3):
        steps = curves.segments()
        bends = (steps - np.roll(steps, 1, axis=0)) / 4
        bends[curves.offsets[:-1]] = bends[curves.offsets[1:] - 1] = 0
        curves.points[:] += bends
    return curves
