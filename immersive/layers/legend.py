"""What a legend says of a colour or of a scale. Each part gives its own keys."""

from collections.abc import Sequence
from typing import NamedTuple

from immersive.core.colours import PLAIN_COLOUR, Colour, linear_from_hex
from immersive.scene.state import point_of


class Key(NamedTuple):
    """One colour, or several that make a scale between the values at its two `ends`."""

    text: str
    colours: tuple[Colour, ...]
    ends: tuple[str, str] = ("", "")

    @classmethod
    def of_hex(cls, text: str, code: str) -> "Key":
        return cls(text, (point_of(linear_from_hex(code)),))

    @classmethod
    def scale(cls, text: str, span: tuple[float, float], *colours: Colour) -> "Key":
        """With as many digits as tell its ends apart."""
        forms = ((f"{span[0]:.{digits}g}", f"{span[1]:.{digits}g}") for digits in range(3, 18))
        return cls(text, colours, next((ends for ends in forms if ends[0] != ends[1]), ("", "")))


Legend = tuple[Key, ...]
_MOST_NAMES = 8  # More would not be a small legend.
DIRECTIONS: Legend = (
    Key("Left–right", ((0.88, 0.03, 0.03),)),
    Key("Front–back", ((0.03, 0.88, 0.03),)),
    Key("Up–down", ((0.03, 0.03, 0.88),)),
)


def names_legend(named: Sequence[tuple[str, str]]) -> Legend:
    """From names, each with an sRGB colour such as #ff8000."""
    keys = [Key.of_hex(*each) for each in named[:_MOST_NAMES]]
    if rest := len(named) - len(keys):
        keys.append(Key(f"and {rest} more", (PLAIN_COLOUR,)))
    return tuple(keys)
