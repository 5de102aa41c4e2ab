"""True and false connections through a crossing, for every method, as the table of
`docs/tracing.md`.
"""

import numpy as np

from tests.support.crossing import connections, crossing_model, traced

METHODS = {name: (name,) for name in ("euler", "rk2", "rk4", "tend", "even", "coupled")} | {
    "split-merge, direct": ("split-merge", "split_merge.iterations=0"),
    "split-merge": ("split-merge",),
    "fitted": ("fitted",),
    "csd": ("csd",),
}

for title, method in METHODS.items():
    scores = [
        np.mean(
            [
                connections(traced(crossing_model(snr, 90, seed), *method).pathways)
                for seed in range(5)
            ],
            axis=0,
        )
        for snr in (40, 20, 10)
    ]
    print(
        f"| {title} | "
        + " | ".join(f"{100 * true:.0f} / {100 * false:.0f}" for true, false in scores)
        + " |"
    )
