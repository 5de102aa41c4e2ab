"""A lab's own task."""

import numpy as np


def longer(brain, random):
    lines = brain.streamlines("pathways")
    while True:
        pair = random.choice(len(lines), 2, replace=False).tolist()
        yellow, blue = (np.linalg.norm(np.diff(lines[each], axis=0), axis=1).sum() for each in pair)
        if 5 < abs(yellow - blue) < 25:
            yield {
                "question": "Which fibre is longer?",
                "options": ["Yellow", "Blue"],
                "answer": int(blue > yellow),
                "difficulty": -abs(float(yellow - blue)),
                "marked": [{"pathways": pair[:1]}, {"pathways": pair[1:], "colour": "#2f9dff"}],
            }
