"""Everything that a program may rely on, as plain values.

To pin a release: python -m tests.release.interface
"""

import enum
import inspect
import json
import typing

import typer

import immersive
from immersive.cli.main import app
from immersive.model.settings import PRESETS, describe_settings


def _choices(annotation):
    if isinstance(annotation, enum.EnumType):
        return [member.value for member in annotation]
    return [choice for part in typing.get_args(annotation) for choice in _choices(part)]


def _parameter(parameter, annotation):
    return {
        "names": [
            name for name in parameter.opts + parameter.secondary_opts if name.startswith("-")
        ],
        "required": parameter.required,
        "flag": getattr(parameter, "is_flag", False),
        "many": parameter.multiple or parameter.nargs == -1,
        "choices": _choices(annotation),
    }


def commands(command=None, name="immersive"):
    """Each command's arguments and options, by the words that call it. An argument has no names."""
    command = command or typer.main.get_command(app)
    annotations = typing.get_type_hints(command.callback) if command.callback else {}
    found = {name: [_parameter(each, annotations[each.name]) for each in command.params]}
    for word, child in getattr(command, "commands", {}).items():
        found |= commands(child, f"{name} {word}")
    return found


def _signature(function):
    return [
        {
            "name": each.name,
            "kind": each.kind.name,
            "default": None if each.default is each.empty else repr(each.default),
        }
        for each in inspect.signature(function).parameters.values()
    ]


def public_names():
    """Each function's and method's parameters. A class has none of its own."""
    found = {name: getattr(immersive, name) for name in immersive.__all__}
    found |= {
        f"Brain.{name}": member
        for name, member in vars(immersive.Brain).items()
        if not name.startswith("_")
    }
    return {
        name: _signature(each) if inspect.isfunction(each) else [] for name, each in found.items()
    }


def interface():
    return {
        "commands": commands(),
        "python": public_names(),
        "settings": [key for key, _, _ in describe_settings()],
        "presets": list(PRESETS),
    }


if __name__ == "__main__":
    print(
        json.dumps(interface())
        .replace("[{", "[\n  {")
        .replace("}, {", "},\n  {")
        .replace("}], ", "}],\n")
    )
