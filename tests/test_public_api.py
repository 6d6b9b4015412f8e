"""The public names, signatures and flags. Running this module rewrites the list of them."""

import argparse
import dataclasses
import inspect
import re
from pathlib import Path

import robust_capacity as rc
from robust_capacity import conic
from robust_capacity.cli.parser import _build_parser

PINNED = Path(__file__).with_name("public_api.txt")
RETURNED_ONLY = ("Result", "CrossCheck", "Sweep", "Estimate", "FailedPoint", "Primal", "Dual")


def signature(function):
    given = inspect.signature(function)
    bare = [one.replace(annotation=one.empty) for one in given.parameters.values()]
    return str(given.replace(parameters=bare, return_annotation=given.empty))


def class_lines(name, kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("robust_capacity")]
    if issubclass(kind, BaseException):
        yield f"{name} is a {kind.__base__.__name__}"
    elif kind.__name__ not in RETURNED_ONLY:
        yield name + signature(kind)
    members = {member for base in ours for member in vars(base)}
    members |= {member for base in ours for member in inspect.get_annotations(base)}
    members |= (
        {f.name for f in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    )
    documented = (inspect.getdoc(kind) or "").partition("Attributes:")[2].partition("\n\n")[0]
    members |= set(re.findall(r"^    (\w+):", documented, re.MULTILINE))
    members -= {
        member
        for base in ours
        for member in vars(base)
        if hasattr(getattr(base, member, None), "is_internal")
    }
    for member in sorted(member for member in members if not member.startswith("_")):
        value = getattr(kind, member, None)
        yield f"{name}.{member}{signature(value) if inspect.isfunction(value) else ''}"


def module_lines(prefix, module):
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from module_lines(f"{prefix}{name}.", value)
        elif inspect.isclass(value):
            yield from class_lines(prefix + name, value)
        else:
            yield prefix + name + signature(value)


def command_lines():
    actions = _build_parser()._actions
    commands = next(one for one in actions if isinstance(one, argparse._SubParsersAction))
    for name, parser in commands.choices.items():
        for action in parser._actions:
            yield from (f"robust-capacity {name} {flag}" for flag in action.option_strings)


def surface():
    modules = {"": rc, "plot.": rc.plot, "conic.": conic}
    lines = [line for item in modules.items() for line in module_lines(*item)]
    return [*lines, *command_lines()]


def test_the_public_surface_is_the_pinned_one():
    assert surface() == PINNED.read_text().splitlines()


if __name__ == "__main__":
    PINNED.write_text("\n".join(surface()) + "\n")
