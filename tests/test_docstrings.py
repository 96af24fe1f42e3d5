"""Every public name says what its parameters mean, and has an example that runs."""

import doctest
import inspect
import re
from functools import cached_property

import pytest

import validator as rv


def parameters_of(item):
    if item in (rv.InputError, rv.Pricer):
        return []
    return [name for name in inspect.signature(item).parameters if name not in ("self", "cls") and name[0] != "_"]


def members_of(cls):
    """Its own public methods and properties, as plain functions."""
    for base in cls.__mro__:
        for name, member in vars(base).items() if base.__module__.startswith("validator") else ():
            function = member.func if isinstance(member, cached_property) else getattr(member, "fget", member)
            function = getattr(function, "__func__", function)
            if name[0] != "_" and inspect.isfunction(function) and function.__module__.startswith("validator"):
                yield name, function


@pytest.mark.parametrize("name", rv.__all__)
def test_every_parameter_is_described(name):
    item = getattr(rv, name)
    described = re.findall(r"^    (\w+): ", inspect.cleandoc(item.__doc__).partition("Example:")[0], re.MULTILINE)
    assert sorted(described) == sorted(parameters_of(item))
    for member, function in members_of(item) if inspect.isclass(item) else ():
        assert function.__doc__, f"{name}.{member}"
        assert [one for one in parameters_of(function) if f"`{one}`" not in function.__doc__] == [], f"{name}.{member}"


@pytest.mark.parametrize("name", rv.__all__)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(getattr(rv, name).__doc__, {}, name, None, None)
    assert any(step.want for step in example.examples)
    assert doctest.DocTestRunner().run(example).failed == 0
