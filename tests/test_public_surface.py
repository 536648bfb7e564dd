"""What programs may rely on. A line of `public_surface.txt` may be added, but never taken away."""

import argparse
import dataclasses
import importlib
import inspect
from pathlib import Path

import grasp
from grasp.cli import COMMANDS

PROMISED = Path(__file__).with_name("public_surface.txt")


def parameters(function):
    """Those that may be given by position are numbered, since their order is promised too."""
    for i, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name != "self" and not parameter.name.startswith("_"):
            is_placed = parameter.kind is parameter.POSITIONAL_OR_KEYWORD
            yield f"{parameter.name}@{i}" if is_placed else parameter.name


def members(kind):
    fields = {f.name for f in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    inherited = {*dir(ValueError), *dir(tuple)} if issubclass(kind, Exception | tuple) else set()
    return sorted(name for name in {*dir(kind), *fields} - inherited if name[0] != "_")


def surface():
    """For each name, the parameters or flags that it takes."""
    found = {}
    for name in grasp.__all__:
        value = getattr(grasp, name)
        is_made_by_users = inspect.isfunction(value) or name in ("Config", "Instance", "Move")
        found[name] = [*parameters(value)] if is_made_by_users else []
        for member in members(value) if inspect.isclass(value) else []:
            method = getattr(value, member, None)
            is_method = inspect.isfunction(method) or inspect.ismethod(method)
            found[f"{name}.{member}"] = [*parameters(method)] if is_method else []
    for command in COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        importlib.import_module(f"grasp.cli.{command}").configure(parser)
        found[f"grasp-{command}"] = [flag for a in parser._actions for flag in a.option_strings]
    return found


def test_the_names_parameters_and_flags_are_the_promised_ones():
    promised = {name: rest for name, *rest in map(str.split, PROMISED.read_text().splitlines())}
    assert surface() == promised
