"""TOML and JSON documents, checked against a type, with errors that name the key."""

import difflib
import json
import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from immersive.core.errors import InputError
from immersive.formats.text import read_text

Value = TypeVar("Value")
_UNKNOWN_KEY = ("extra_forbidden", "unexpected_keyword_argument")
_CURLY = "[\u2018-\u201f«»]"
_ESCAPED_PATH = re.compile(
    r'[^#"]*= *"(?:[A-Za-z]:|[^"\\ ]*)\\[btnfr][^"]*\.(?:csv|json|brain|toml)"'
)


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        at = re.search(r"at line (\d+)", str(error))
        number = int(at[1]) if at else text.rstrip().count("\n") + 1
        _name_typing_slip(path, number, text.split("\n")[number - 1])
        raise InputError(path, f"is not valid TOML: {error}", "Correct that line") from None
    for number, line in enumerate(text.split("\n"), 1):
        # In "C:\temp\new.csv", valid escapes change the path in silence.
        if _ESCAPED_PATH.match(line):
            _name_typing_slip(path, number, line)
    return document


def _name_typing_slip(path: Path, number: int, line: str) -> None:
    """The parser's own words for these mean nothing to someone who typed the file in a
    word processor.
    """
    if re.search(_CURLY, re.sub(r"\"[^\"]*\"|'[^']*'|#.*", "", line)) or re.search(
        '"[^"]*[“”][^"]*$', line
    ):
        remedy = 'Type straight ones ("), in a plain text editor'
        raise InputError(path, f"line {number} has curly quotes, which TOML does not take", remedy)
    if re.search(r'"[^"]*\\', line):
        cause = f"line {number} has a backslash between double quotes, as in a Windows path"
        raise InputError(path, cause, "Put it in single quotes, or write / for each backslash")


def read_json(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise InputError(
            path, f"is not valid JSON: {error}", "Correct that line, or save it again"
        ) from None
    if not isinstance(document, dict):
        raise InputError(path, "does not hold a JSON object", "Check the path")
    return document


def require_version(source: Path, version: object, newest: int) -> None:
    if type(version) is not int or version < 1:
        raise InputError(
            source, "has no valid format_version", f"It should be a whole number up to {newest}"
        )
    if version > newest:
        cause = (
            f"was written by a newer immersive (format {version}; this one reads up to {newest})"
        )
        raise InputError(source, cause, "Upgrade immersive")


_adapter: Any = cache(TypeAdapter)


def validated(kind: type[Value], document: object, source: str | Path, remedy: str) -> Value:
    try:
        return _adapter(kind).validate_python(document)
    except ValidationError as error:
        raise InputError(source, "; ".join(_findings(error.errors()[:100])[:3]), remedy) from None


def _findings(problems: list[Any]) -> list[str]:
    """One for each key at fault, without what merely follows from it."""
    missing = [each["loc"] for each in problems if each["type"] == "missing"]
    findings: dict[tuple[Any, ...], str] = {}
    for problem in sorted(problems, key=lambda each: each["type"] not in _UNKNOWN_KEY):
        place = problem["loc"]
        if any(
            len(other["loc"]) > len(place) and other["loc"][: len(place)] == place
            for other in problems
        ):
            # A list is too short, or a union unmet, only because something in it is wrong.
            continue
        finding = _describe(problem)
        if problem["type"] in _UNKNOWN_KEY:
            absent = [str(each[-1]) for each in missing if each[:-1] == place[:-1]]
            for meant in difflib.get_close_matches(str(place[-1]), absent, 1):
                place = (*place[:-1], meant)
                finding = f"{finding} (is it '{meant}'?)"
        while place and isinstance(place[-1], int):
            place = place[:-1]
        findings.setdefault(place, finding)
    return list(findings.values())


def _describe(problem: Any) -> str:
    key = "".join(
        f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in problem["loc"]
    ).lstrip(".")
    if problem["type"] in _UNKNOWN_KEY:
        return f"'{key}' is not a known key"
    if problem["type"] == "missing":
        return f"'{key}' is missing"
    message = problem["msg"].removeprefix("Value error, ").replace("Input should", "should")
    message = message.replace("a valid tuple", "a list in square brackets")
    if isinstance(problem["input"], str | int | float):
        message += f", not {str(problem['input'])[:40]}"
    return f"'{key}': {message}" if key else message
