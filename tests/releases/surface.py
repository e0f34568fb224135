"""Lists the installed package's public names, parameters, flags and environment ids.

Run it to record a release: `python tests/releases/surface.py > tests/releases/COMMIT/surface.json`.
"""

import dataclasses
import inspect
import json
from importlib import import_module
from importlib.util import find_spec

import gymnasium
import typer.main

PACKAGES = ["data", "envs", "jobs", "baselines", "eval", "training", "cli"]
_PLAIN_DEFAULTS = (str, int, float, bool, type(None))


def parameters_of(function):
    """Each parameter's name and kind, and its default as text: `required`, a plain value, or `optional`."""
    listed = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.default is parameter.empty:
            default = "required"
        elif isinstance(parameter.default, _PLAIN_DEFAULTS):
            default = repr(parameter.default)
        else:
            default = "optional"
        listed.append([parameter.name, parameter.kind.name, default])
    return listed


def own_members(cls):
    """The public methods, properties and fields that this package gives a class."""
    names = set(getattr(cls, "model_fields", ()))
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    for base in cls.__mro__:
        if base.__module__.startswith("decouplegym"):
            names |= set(vars(base))
    return sorted(
        name for name in names if name == "__call__" or not name.startswith(("_", "model_"))
    )


def python_surface():
    """Each public name, with its parameters if it can be called and None if not."""
    surface = {}
    for package in PACKAGES:
        if find_spec(f"decouplegym.{package}") is None:
            continue
        module = import_module(f"decouplegym.{package}")
        for name in module.__all__:
            value = getattr(module, name)
            takes_arguments = inspect.isfunction(
                value.__init__ if inspect.isclass(value) else value
            )
            surface[f"{package}.{name}"] = parameters_of(value) if takes_arguments else None
            for member in own_members(value) if inspect.isclass(value) else ():
                attribute = getattr(value, member, None)
                is_method = inspect.isfunction(attribute) or inspect.ismethod(attribute)
                surface[f"{package}.{name}.{member}"] = (
                    parameters_of(attribute) if is_method else None
                )
    return surface


def command_surface(command=None, words="decouplegym"):
    """Each command's flags. A positional argument is listed by its place, as `argument 1`."""
    command = command or typer.main.get_command(import_module("decouplegym.cli.app").app)
    flags = []
    arguments = 0
    for parameter in command.params:
        if parameter.param_type_name == "argument":
            arguments += 1
            flags.append(f"argument {arguments}")
        else:
            flags += [*parameter.opts, *parameter.secondary_opts]
    surface = {words: flags}
    for name, subcommand in getattr(command, "commands", {}).items():
        surface |= command_surface(subcommand, f"{words} {name}")
    return surface


def environment_ids():
    import_module("decouplegym.envs")
    return sorted(name for name in gymnasium.registry if name.startswith("decouplegym/"))


def _as_lines(table):
    rows = [f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in table.items()]
    return "{\n" + ",\n".join(rows) + "\n }"


if __name__ == "__main__":
    print(f'{{\n "python": {_as_lines(python_surface())},')
    print(f' "commands": {_as_lines(command_surface())},')
    print(f' "environments": {json.dumps(environment_ids())}\n}}')
