"""The plot of the first table in `figures.md`, read from that table."""

import re
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg

from immersive.reports.plots import ACCENT, INK, figure


def speeds():
    text = (Path(__file__).resolve().parent.parent / "figures.md").read_text(encoding="utf-8")
    text = text.partition("\n### ")[0]  # Later tables have other kinds of target.
    rows = re.findall(
        r"^\| (.+?) \|.*\| \**([\d.]+)\**(?: \(.*\))? \| ([\d.]+) \|$", text, re.MULTILINE
    )[::-1]
    names, ratios, targets = [row[0] for row in rows], *np.array([row[1:] for row in rows], float).T
    with figure(10, 0.33 * len(rows) + 1) as drawn:
        axes, canvas = drawn.subplots(), FigureCanvasAgg(drawn)
        axes.barh(
            range(len(rows)),
            ratios - 1,
            0.6,
            1,
            color=np.where(ratios >= targets, ACCENT, "#d98a1f"),
        )
        axes.plot(targets, range(len(rows)), "|", color=INK, markersize=16, markeredgewidth=2)
        axes.set_yticks(range(len(rows)), names)
        axes.set(
            xscale="log",
            xlabel=(
                "The peer's time over ours. A tick marks the target, and orange falls short of it."
            ),
        )
        axes.set_xticks(
            ticks := [0.2, 0.5, 1, 2, 5, 10, 100, 1000], [f"{tick:g}×" for tick in ticks]
        )
        canvas.draw()
        return np.asarray(canvas.buffer_rgba())[..., :3].copy()
