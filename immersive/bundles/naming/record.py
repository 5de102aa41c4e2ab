"""What a model says about its names, besides the curves."""

from dataclasses import asdict, dataclass, field
from typing import Any


@dataclass(frozen=True)
class Naming:
    """With a `refusal`, there are no names, and that says why.

    `doubts` has a phrase for each tract that is thin, doubtful or not found.
    `agreement` is how well the brain fits the atlas's template, from -1 to 1.
    """

    atlas: str
    agreement: float | None = None
    refusal: str | None = None
    doubts: dict[str, str] = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Naming":
        """Raises one of the errors that `reading` takes for damage."""
        naming = cls(**stored)
        texts = naming.atlas, naming.refusal or "none", *naming.doubts.values()
        if not all(isinstance(each, str) and each.strip() for each in texts):
            raise ValueError
        return naming
