"""When an interface is laid out again. Otherwise its last picture is shown, which costs nothing."""

_TOUCHED, _CHANGING, _IDLE = 1 / 30, 1 / 10, 1 / 2  # Seconds between layouts.
_EARLY = 0.002  # So that three frames at 90 Hz count as a thirtieth of a second.
_SETTLING = 3  # ImGui takes a few layouts to finish reacting.


class Refresh:
    def __init__(self) -> None:
        self._waited = 0.0
        self._events: object = None
        self._pointer: object = None
        self._content: object = None
        self._urgent = self._unsettled = _SETTLING

    def hurry(self) -> None:
        self._urgent = _SETTLING

    def due(self, seconds: float, events: object, pointer: object, content: object) -> float | None:
        """The seconds since the last layout if it is time for another, or else None.

        A change of `events`, such as a button, is never put off. `pointer` is None while untouched.
        """
        self._waited += seconds
        if events != self._events:
            self._events = events
            self.hurry()
        if not self._urgent:
            is_touched = pointer is not None or self._pointer is not None
            if self._waited < (_TOUCHED if is_touched else _CHANGING) - _EARLY:
                return None
        if pointer != self._pointer or content != self._content:
            self._pointer = pointer
            self._content = content
            self._unsettled = _SETTLING
        if not (self._urgent or self._unsettled) and self._waited < _IDLE:
            return None
        self._urgent = max(self._urgent - 1, 0)
        self._unsettled = max(self._unsettled - 1, 0)
        waited = self._waited
        self._waited = 0.0
        return waited
