"""Use the panel's controls without aiming at them, and a model that brings them all out."""

from dataclasses import replace

import numpy as np
from slimgui import imgui

from immersive.core.work import Workers
from immersive.model.settings import resolve_settings
from immersive.pipeline.at_risk import with_fibres_at_risk
from immersive.pipeline.fibres import with_fibres
from immersive.pipeline.methods import Tracing
from tests.support.crossing import SETTINGS, crossing_model


def model_with_strings_and_lesions():
    model = crossing_model(20)
    lesions = model.volumes["mask"].with_data(np.zeros(model.volumes["mask"].shape, bool))
    lesions.data[5:8, 16:19, 4:7] = True
    settings = resolve_settings(assignments=[*SETTINGS, "tracking.method='split-merge'"])
    tracing = Tracing(
        replace(model, volumes=model.volumes | {"lesions": lesions}), settings, Workers()
    )
    return with_fibres_at_risk(with_fibres(tracing, tracing.run()), tracing)


class Monkey:
    """Uses one control in a frame, by the order in which they are drawn.

    `patch` is as `setattr`.
    """

    def __init__(self, patch):
        self.labels = []
        self.chosen = -1
        results = {
            "button": lambda *_: True,
            "checkbox": lambda on, *_: (True, not on),
            "slider_float": lambda value, low, high, *_: (True, (2 * low + high) / 3),
        }
        for name, result in results.items():
            patch(imgui, name, self._watched(getattr(imgui, name), result))

    def _watched(self, widget, result):
        def call(label, *arguments):
            self.labels.append(label)
            own = widget(label, *arguments)
            return result(*arguments) if len(self.labels) - 1 == self.chosen else own

        return call
