"""An option that takes one value refuses a second, where the last would win in silence."""

import copy
from typing import Any

import typer
from typer.core import TyperCommand


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        single = [
            each
            for each in self.params
            if each.param_type_name == "option" and _takes_one_value(each)
        ]
        parser = self.make_parser(ctx)
        for option in map(copy.copy, single):
            option.multiple = True
            option.add_to_parser(parser, ctx)
        given = parser.parse_args(list(args))[0]
        for option in single:
            if len(set(given.get(str(option.name), ()))) > 1:
                raise typer.BadParameter(
                    "it is given more than once, and takes one value", param_hint=option.opts[0]
                )
        return super().parse_args(ctx, args)


def _takes_one_value(option: Any) -> bool:
    return not (option.multiple or option.is_flag)
