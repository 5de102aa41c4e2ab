"""The logs as tidy rows."""

from collections import defaultdict
from typing import Any

from immersive.study.journal import Record
from immersive.study.participants import Participant
from immersive.study.questionnaires import scores

TRIAL_COLUMNS = (
    *(
        "participant",
        "condition",
        "task",
        "correct",
        "seconds",
        "position",
        "trial",
        "answer",
        "right_answer",
    ),
    *(
        "timed_out",
        "difficulty",
        "head_travel_m",
        "frames",
        "dropped_frames",
        "lost_frames",
        "pauses",
        "simulated",
    ),
)
ANSWER_COLUMNS = (
    "participant",
    "condition",
    "position",
    "kind",
    "name",
    "value",
    "seconds",
    "simulated",
)


def _row(participant: Participant, record: Record, **more: Any) -> Record:
    common = {"participant": participant.id, "simulated": participant.header["simulated"]}
    return common | {key: record.get(key) for key in ("condition", "position", "seconds")} | more


def trial_rows(participant: Participant) -> list[Record]:
    """Practice and skipped trials are left out.

    One that timed out is wrong, and took the time limit.
    """
    return [
        _row(
            participant,
            each,
            task=each["name"],
            correct=each["correct"],
            trial=each["number"],
            answer=each["answer"],
        )
        | {
            "right_answer": each["trial"]["options"][each["trial"]["answer"]],
            "difficulty": each["trial"]["difficulty"],
        }
        | {"timed_out": each["status"] == "timed out", "head_travel_m": each.get("head_travel")}
        | {key: each.get(key) for key in ("frames", "dropped_frames", "lost_frames", "pauses")}
        for each in participant.results("trial")
        if each["status"] != "skipped"
    ]


def answer_rows(participant: Participant) -> list[Record]:
    """Each `question`, each questionnaire's `score`, each condition's `rank` from 1 for the best,
    and each `note`.
    """
    asked = [each for each in participant.results("question") if each["status"] == "answered"]
    rows = [
        _row(participant, each, kind="question", name=each["name"], value=each["answer"])
        for each in asked
    ]
    positions = {each["condition"]: each["position"] for each in participant.results()}
    answers: dict[str, Record] = defaultdict(dict)
    for each in asked:
        answers[each["condition"]][each["name"]] = each["answer"]

    def about(
        condition: str, kind: str, name: str, value: Any, seconds: float | None = None
    ) -> Record:
        record = {"condition": condition, "position": positions.get(condition), "seconds": seconds}
        return _row(participant, record, kind=kind, name=name, value=value)

    for condition, given in answers.items():
        rows += [
            about(condition, "score", name, round(value, 4))
            for name, value in scores(given).items()
        ]
    for ranking in participant.results("ranking"):
        rows += [
            about(name, "rank", "preference", rank)
            for rank, name in enumerate(ranking["answer"] or (), 1)
        ]
    notes = [each for each in participant.records if each["kind"] == "note"]
    return rows + [
        about(each["condition"], "note", each["name"], each["answer"], each["seconds"])
        for each in notes
    ]
