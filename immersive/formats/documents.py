"""TOML and JSON documents, checked against a type, with errors that name the key."""

import json
import tomllib
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from immersive.core.errors import InputError
from immersive.formats.text import read_text

Value = TypeVar("Value")


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise InputError(path, f"is not valid TOML: {error}", "Correct that line") from None


def read_json(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise InputError(path, f"is not valid JSON: {error}", "Correct that line, or save it again") from None
    if not isinstance(document, dict):
        raise InputError(path, "does not hold a JSON object", "Check the path")
    return document


def require_version(source: Path, version: object, newest: int) -> None:
    if type(version) is not int or version < 1:
        raise InputError(source, "has no valid format_version", f"It should be a whole number up to {newest}")
    if version > newest:
        cause = f"was written by a newer immersive (format {version}; this one reads up to {newest})"
        raise InputError(source, cause, "Upgrade immersive")


_adapter: Any = cache(TypeAdapter)


def validated(kind: type[Value], document: object, source: str | Path, remedy: str) -> Value:
    try:
        return _adapter(kind).validate_python(document)
    except ValidationError as error:
        raise InputError(source, "; ".join(map(_describe, error.errors()[:3])), remedy) from None


def _describe(problem: Any) -> str:
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in problem["loc"]).lstrip(".")
    if problem["type"] in ("extra_forbidden", "unexpected_keyword_argument"):
        return f"'{key}' is not a known key"
    if problem["type"] == "missing":
        return f"'{key}' is missing"
    message = problem["msg"].removeprefix("Value error, ").replace("Input should", "should")
    if isinstance(problem["input"], str | int | float):
        message += f", not {str(problem['input'])[:40]}"
    return f"'{key}': {message}" if key else message
