"""Questions, with the raw NASA-TLX (Hart, 2006) and the Simulator Sickness Questionnaire (Kennedy
and others, 1993).
"""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

Label = Annotated[str, Field(min_length=1, max_length=40)]


class Question(BaseModel):
    """A rating `scale` with words for its two `ends`, or `choices`, or with neither, free text."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    name: Label
    text: Annotated[str, Field(min_length=1, max_length=400)]
    scale: tuple[int, int] | None = None
    ends: tuple[Label, Label] | None = None
    choices: tuple[Label, ...] = Field(default=(), max_length=9)

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if self.scale and (self.choices or not 0 < self.scale[1] - self.scale[0] <= 1000):
            raise ValueError("a scale runs from a lower to a higher number, and has no choices")
        if len(set(self.choices)) < len(self.choices) or len(self.choices) == 1:
            raise ValueError("choices should be two or more, all different")
        return self


_WORKLOAD = {
    "mental": "Mental demand: how much thinking, deciding and searching did this part take?",
    "physical": "Physical demand: how much did you have to move, reach and hold?",
    "temporal": "Temporal demand: how much time pressure did you feel?",
    "performance": "Performance: how well do you think you did?",
    "effort": "Effort: how hard did you work to do that well?",
    "frustration": "Frustration: how stressed or irritated did you feel?",
}
SEVERITIES = ("None", "Slight", "Moderate", "Severe")
# Each symptom, with the scales that it counts towards: nausea, oculomotor and disorientation.
_SYMPTOMS = {
    "General discomfort": "NO",
    "Fatigue": "O",
    "Headache": "O",
    "Eyestrain": "O",
    "Difficulty focusing": "OD",
    "Increased salivation": "N",
    "Sweating": "N",
    "Nausea": "ND",
    "Difficulty concentrating": "NO",
    "Fullness of head": "D",
    "Blurred vision": "OD",
    "Dizzy with eyes open": "D",
    "Dizzy with eyes closed": "D",
    "Vertigo": "D",
    "Stomach awareness": "N",
    "Burping": "N",
}
_WEIGHTS = {"nausea": 9.54, "oculomotor": 7.58, "disorientation": 13.92}
_TOTAL_WEIGHT = 3.74

STANDARD = {
    "tlx": tuple(
        Question(
            name=f"tlx_{name}",
            text=text,
            scale=(0, 100),
            ends=("Perfect", "Failure") if name == "performance" else ("Very low", "Very high"),
        )
        for name, text in _WORKLOAD.items()
    ),
    "ssq": tuple(
        Question(
            name=f"ssq_{number}",
            text=f"How much do you feel this right now?\n\n{symptom}",
            choices=SEVERITIES,
        )
        for number, symptom in enumerate(_SYMPTOMS, 1)
    ),
}


def scores(answers: Mapping[str, Any]) -> dict[str, float]:
    """From one participant's answers in one condition. A questionnaire with a gap is not scored."""
    found: dict[str, float] = {}
    workload, sickness = (
        [answers.get(each.name) for each in STANDARD[name]] for name in ("tlx", "ssq")
    )
    if all(isinstance(each, int) for each in workload):
        found["tlx_raw"] = sum(each or 0 for each in workload) / len(workload)
    if all(each in SEVERITIES for each in sickness):
        rated = list(zip(map(SEVERITIES.index, sickness), _SYMPTOMS.values(), strict=True))
        sums = {
            name: sum(severity for severity, scales in rated if name[0].upper() in scales)
            for name in _WEIGHTS
        }
        found |= {f"ssq_{name}": total * _WEIGHTS[name] for name, total in sums.items()}
        found["ssq_total"] = sum(sums.values()) * _TOTAL_WEIGHT
    return found
