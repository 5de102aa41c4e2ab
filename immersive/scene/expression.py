"""Boolean expressions over the names of regions: `not` binds tightest, then `and`, then `or`."""

import re
from collections.abc import Callable, Collection

import numpy as np

Tree = str | tuple["Tree", ...]  # A name, or an operator followed by its operands.

MAX_LENGTH = 400
NAME = r"[^\W\d]\w*"
_OPERATORS = {
    "and": "and",
    "&": "and",
    "&&": "and",
    "or": "or",
    "|": "or",
    "||": "or",
    "not": "not",
    "!": "not",
}
_TOKEN = re.compile(rf"{NAME}|&&|\|\||\S")
_MAX_DEPTH = 40


class ExpressionError(ValueError):
    def __init__(self, cause: str, start: int, stop: int) -> None:
        super().__init__(cause)
        # The characters at fault.
        self.start = start
        self.stop = max(stop, start + 1)


def is_name(text: str) -> bool:
    return bool(re.fullmatch(NAME, text)) and text.lower() not in _OPERATORS


class _Parser:
    def __init__(self, text: str, names: Collection[str]) -> None:
        self._names = {name.lower(): name for name in names}
        self._tokens = [("", len(text), len(text))]
        self._tokens += [(found[0], *found.span()) for found in _TOKEN.finditer(text)][::-1]

    def _take(self, wanted: str) -> bool:
        word = self._tokens[-1][0].lower()
        return _OPERATORS.get(word, word) == wanted and bool(self._tokens.pop())

    def _error(self, cause: str) -> ExpressionError:
        return ExpressionError(cause, *self._tokens[-1][1:])

    def whole(self) -> Tree:
        tree = self._joined("or", 0)
        if self._tokens[-1][0]:
            raise self._error(
                "this ) has no (" if self._tokens[-1][0] == ")" else "'and' or 'or' is missing here"
            )
        return tree

    def _joined(self, operator: str, depth: int) -> Tree:
        operands: list[Tree] = []
        while not operands or self._take(operator):
            operands.append(
                self._joined("and", depth) if operator == "or" else self._operand(depth)
            )
        return (operator, *operands) if operands[1:] else operands[0]

    def _operand(self, depth: int) -> Tree:
        if depth > _MAX_DEPTH:
            raise self._error("this is nested too deeply")
        if self._take("not"):
            return "not", self._operand(depth + 1)
        if self._take("("):
            tree = self._joined("or", depth + 1)
            if not self._take(")"):
                raise self._error("a ) is missing here")
            return tree
        word = self._tokens[-1][0]
        if word.lower() not in self._names:
            raise self._error(
                f"there is no region called {word}" if is_name(word) else "a region is missing here"
            )
        return self._names[self._tokens.pop()[0].lower()]


def parse(text: str, names: Collection[str]) -> Tree | None:
    """None for a blank expression. Case does not matter."""
    if len(text) > MAX_LENGTH:
        raise ExpressionError(f"it is longer than {MAX_LENGTH} characters", MAX_LENGTH, len(text))
    return _Parser(text, names).whole() if text.strip() else None


def evaluate(tree: Tree, members: Callable[[str], np.ndarray]) -> np.ndarray:
    """`members` gives a region's (M,) bool, which is never changed."""
    if isinstance(tree, str):
        return members(tree)
    result = evaluate(tree[1], members)
    for operand in tree[2:]:
        result = (
            result & evaluate(operand, members)
            if tree[0] == "and"
            else result | evaluate(operand, members)
        )
    return ~result if tree[0] == "not" else result
