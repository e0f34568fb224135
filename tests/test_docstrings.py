"""Every public function and class documents its parameters, and the docstrings' examples run."""

import doctest
import inspect
import pkgutil
import re
from importlib import import_module

import pytest

import decouplegym
from releases.surface import PACKAGES, own_members


def public_definitions():
    """Each public function, class, method and property, by its dotted name."""
    found = {}
    for package in PACKAGES:
        module = import_module(f"decouplegym.{package}")
        for name in module.__all__:
            value = getattr(module, name)
            found[f"{package}.{name}"] = value
            for member in own_members(value) if inspect.isclass(value) else ():
                attribute = getattr(value, member, None)
                if inspect.isroutine(attribute) or isinstance(attribute, property):
                    found[f"{package}.{name}.{member}"] = attribute
    return found


def undocumented(definition):
    """What the definition's docstring leaves out. An override may rely on its base's docstring."""
    docstring = inspect.getdoc(definition)
    if not docstring:
        return ["the docstring"]
    function = definition.__init__ if inspect.isclass(definition) else definition
    if not (inspect.isfunction(function) or inspect.ismethod(function)):
        return []
    if getattr(definition, "_is_protocol", False):
        return []
    names = [name for name in inspect.signature(definition).parameters if name != "self"]
    # A parameter begins a line under `Args:`, or stands in backquotes in a table's first column.
    entry = r"^\s*\**{0}:|^\s*\|[^|]*`\**{0}`"
    public = [name for name in names if not name.startswith("_")]
    return [name for name in public if not re.search(entry.format(name), docstring, re.MULTILINE)]


DEFINITIONS = public_definitions()
MODULES = [
    module.name
    for package in PACKAGES
    for module in pkgutil.walk_packages(
        import_module(f"decouplegym.{package}").__path__, f"decouplegym.{package}."
    )
]


def test_the_check_finds_a_parameter_that_is_only_mentioned():
    def function(first, second):
        """Adds `second`.

        Args:
            first: A number.
        """

    assert undocumented(function) == ["second"]


@pytest.mark.parametrize("name", DEFINITIONS)
def test_every_public_parameter_is_documented(name):
    assert undocumented(DEFINITIONS[name]) == []


@pytest.mark.slow
def test_the_examples_in_docstrings_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    packages = [decouplegym.__name__, *(f"decouplegym.{package}" for package in PACKAGES)]
    options = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    results = {
        name: doctest.testmod(import_module(name), optionflags=options)
        for name in packages + MODULES
    }
    assert [name for name, result in results.items() if result.failed] == []
    assert sum(result.attempted for result in results.values()) > 0
