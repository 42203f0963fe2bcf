"""Everything that users may rely on, against its listing in surface.txt.

A line there is a promise: it may gain an option, and is never removed. After adding a name, run
``python tests/test_surface.py > tests/surface.txt``, and list it in docs/api.md and its page
of docs/reference/.
"""

import argparse
import dataclasses
import doctest
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import numpy as np
import pytest

import rssdpsd
from rssdpsd import _cli
from rssdpsd._scene.presets import SUMMARIES

ROOT = Path(__file__).parent.parent
# The library makes these, so only their attributes are promised, not their constructors.
RESULTS = ("ChiSquareResult", "FitResult", "Line", "MeasuredDelayDoppler", "Scatterers", "Tap")


def public(names):
    return sorted(name for name in names if not name.startswith("_"))


def public_modules():
    found = pkgutil.walk_packages(rssdpsd.__path__, "rssdpsd.")
    return [rssdpsd, *(importlib.import_module(m.name) for m in found if "._" not in m.name)]


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare))


def class_lines(name, kind):
    if issubclass(kind, Exception):
        yield f"{name}: {kind.__base__.__name__}"
        return
    yield name if name in RESULTS else name + signature(kind)
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    members = public({*dir(kind), *(field.name for field in fields)})
    methods = [member for member in members if callable(getattr(kind, member, None))]
    yield f"{name} has {' '.join(member for member in members if member not in methods)}"
    yield from (f"{name}.{method}{signature(getattr(kind, method))}" for method in methods)


def python_lines():
    for module in public_modules():
        for short in public(dir(module)):
            name, value = f"{module.__name__}.{short}".partition(".")[2], getattr(module, short)
            if inspect.isclass(value):
                yield from class_lines(name, value)
            else:
                yield name + signature(value) if callable(value) else name


def command_lines():
    commands = argparse.ArgumentParser().add_subparsers()
    for name in _cli.COMMANDS:
        importlib.import_module(f"rssdpsd._cli.{name}").add_parser(commands)
    for name, parser in commands.choices.items():
        for action in parser._actions:
            values = "{" + ",".join(action.choices) + "}" if action.choices else "X"
            counts = {None: values, "?": f"[{values}]", "+": f"{values}...", "*": f"[{values}...]"}
            takes = [counts[action.nargs]] if action.nargs in counts else [values] * action.nargs
            flags = ["|".join(action.option_strings)] * bool(action.option_strings)
            if action.dest != "help":
                yield " ".join(["rssdpsd", name, *flags, *takes])


def listing():
    return [*python_lines(), *command_lines(), f"presets: {' '.join(SUMMARIES)}"]


def test_the_surface_is_the_promised_one():
    promised = set((ROOT / "tests/surface.txt").read_text(encoding="utf-8").splitlines())
    assert sorted(promised - {*listing()}) == [], "these promises were changed or removed"
    assert sorted({*listing()} - promised) == [], "make these private, or add them to surface.txt"


def test_no_import_leaks_into_a_public_module():
    for module in public_modules():
        assert public(dir(module)) == sorted(module.__all__)


def public_objects():
    """Each public function, class and method, by its name."""
    for module in public_modules():
        for short in public(dir(module)):
            name, value = f"{module.__name__}.{short}".partition(".")[2], getattr(module, short)
            if callable(value):
                yield name, value
            if inspect.isclass(value) and not issubclass(value, Exception):
                members = ((member, getattr(value, member)) for member in public(dir(value)))
                yield from ((f"{name}.{m}", method) for m, method in members if callable(method))


def entries(value, section):
    """The names that one section of a NumPy-style docstring lists."""
    pattern = rf"^{section}\n-+\n(.*?)(?=^\w[\w ]*\n-+$|\Z)"
    found = re.search(pattern, inspect.getdoc(value) or "", re.MULTILINE | re.DOTALL)
    heads = re.findall(r"^[\w*][^:\n]*", found[1] if found else "", re.MULTILINE)
    return {name for head in heads for name in re.findall(r"\w+", head)}


OBJECTS = dict(public_objects())
CLASSES = [n for n, v in OBJECTS.items() if inspect.isclass(v) and not issubclass(v, Exception)]


@pytest.mark.parametrize("name", [n for n in OBJECTS if n not in (*RESULTS, "AccuracyWarning")])
def test_a_docstring_lists_exactly_the_arguments(name):
    assert inspect.getdoc(OBJECTS[name])
    arguments = set(inspect.signature(OBJECTS[name]).parameters) - {"self"}
    assert entries(OBJECTS[name], "Parameters") == arguments


@pytest.mark.parametrize("name", CLASSES)
def test_every_attribute_is_described(name):
    kind = OBJECTS[name]
    fields = {f.name for f in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    assert set(public(fields)) <= entries(kind, "Parameters") | entries(kind, "Attributes")
    assert [m for m in public(set(dir(kind)) - fields) if not getattr(kind, m).__doc__] == []


@pytest.mark.parametrize("name", [n for n, v in OBJECTS.items() if ">>>" in (v.__doc__ or "")])
def test_a_docstrings_example_runs(name):
    names = {"np": np, **{short: getattr(rssdpsd, short) for short in rssdpsd.__all__}}
    example = doctest.DocTestParser().get_doctest(OBJECTS[name].__doc__, names, name, None, 0)
    assert doctest.DocTestRunner(verbose=False).run(example).failed == 0


def test_the_reference_and_its_index_have_every_public_name():
    index = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    listed = []
    for page, cell in re.findall(r"\((reference/\w+\.rst)\) \|(.*)", index):
        text = (ROOT / "docs" / page).read_text(encoding="utf-8")
        names = re.findall(r"^\.\. auto\w+:: (?:rssdpsd\.)?(\w+)", text, re.MULTILINE)
        assert names == re.findall(r"`(\w+)`", cell), page
        listed += names
    assert sorted(listed) == sorted(rssdpsd.__all__)


if __name__ == "__main__":
    print(*listing(), sep="\n")
