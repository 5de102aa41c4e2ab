"""Failures that a user can mend, each with its cause and its remedy."""

from os import PathLike


class ImmersiveError(Exception):
    """Shown to the user as one message, with no traceback.

    >>> try:
    ...     immersive.load("absent.brain")
    ... except immersive.ImmersiveError as error:
    ...     print(error)
    absent.brain: there is no such file. Check the path.
    """


class InputError(ImmersiveError):
    """A file or an option cannot be used."""

    def __init__(self, source: str | PathLike[str], cause: str, remedy: str) -> None:
        super().__init__(source, cause, remedy)

    def __str__(self) -> str:
        return "{}: {}. {}.".format(*self.args)


class DisplayError(ImmersiveError):
    """A window, a graphics driver or a VR runtime is missing or has failed."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)

    def __str__(self) -> str:
        return "{}. {}.".format(*self.args)


class NoScreenError(DisplayError):
    """There is no desktop to open a window on."""
