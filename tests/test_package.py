"""What the package promises as a whole: a light import, type information, and layers."""

import ast
import dataclasses
import graphlib
import inspect
import re
import subprocess
import sys
import tomllib
import typing
from pathlib import Path

import pytest

import rssdpsd
from rssdpsd import _core

PACKAGE = Path(rssdpsd.__file__).parent
CPP = Path(__file__).parent.parent / "cpp"
# Each layer may import itself and those in earlier rows.
PYTHON_LAYERS = [
    ("_core", "_arguments", "_extras", "_frozen", "_version"),
    ("_threads", "_io"),
    ("_tables", "_maps"),
    ("_scene",),
    ("_native",),
    ("_spectrum",),
    ("_simulation", "_fitting", "classical"),
    ("_spectrum_files", "_logs"),
    ("_recordings",),
    ("_campaign",),
    ("_links",),
    ("plot",),
    ("_cli", "_public"),
    ("__init__", "__main__"),
]
CPP_LAYERS = [
    ("runtime",),
    ("numerics",),
    ("geometry",),
    ("city",),
    ("integral",),
    ("patches",),
    ("spectrum",),
    ("model",),
    ("simulation", "fitting"),
    ("channel",),
    ("bindings",),
]


def packages_loaded_by(code):
    script = f"import sys\nknown = set(sys.modules)\n{code}\nprint(*sys.modules.keys() - known)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    loaded = {name.partition(".")[0] for name in done.stdout.splitlines()[-1].split()}
    made_by_numpy = ("_", "cython_runtime")
    return {name for name in loaded - sys.stdlib_module_names if not name.startswith(made_by_numpy)}


def test_a_spectrum_needs_only_numpy():
    code = "from rssdpsd._cli import main\nassert main(['spectrum', 'rural']) == 0"
    assert packages_loaded_by(code) == {"numpy", "rssdpsd"}


def has_docstring(value):
    """Dataclasses and named tuples that have none are given their signature as one."""
    text = (value.__doc__ or "").strip()
    return bool(text) and not (inspect.isclass(value) and text.startswith(f"{value.__name__}("))


@pytest.mark.parametrize("module", [rssdpsd, rssdpsd.plot, rssdpsd.classical])
def test_every_public_name_has_a_docstring(module):
    assert [name for name in module.__all__ if not has_docstring(getattr(module, name))] == []


def test_a_made_up_docstring_does_not_count():
    @dataclasses.dataclass
    class Bare:
        x: int

    class Row(typing.NamedTuple):
        x: int

    assert not any(map(has_docstring, (Bare, Row)))


def test_the_version_is_the_projects():
    settings = tomllib.loads((CPP.parent / "pyproject.toml").read_text(encoding="utf-8"))
    assert rssdpsd.__version__ == settings["project"]["version"]


def test_type_information_is_shipped():
    assert (PACKAGE / "py.typed").is_file()
    assert (PACKAGE / "_core.pyi").is_file()


def stubbed(body, prefix=""):
    """Each name in a stub, with the number of its arguments if it is a plain function."""
    for node in body:
        if isinstance(node, ast.ClassDef):
            if "type_check_only" in map(ast.unparse, node.decorator_list):
                continue
            yield prefix + node.name, None
            yield from stubbed(node.body, f"{node.name}.")
        elif isinstance(node, ast.FunctionDef):
            count = len(node.args.posonlyargs + node.args.args + node.args.kwonlyargs)
            is_property = "property" in map(ast.unparse, node.decorator_list)
            yield prefix + node.name, None if is_property else count
        elif isinstance(node, ast.AnnAssign | ast.Assign):
            name = ast.unparse(node).split()[0].rstrip(":")
            if name[0] != "_":
                yield prefix + name, None


def compiled(holder, prefix=""):
    """The same for the extension, from the signatures that pybind11 puts in docstrings."""
    for name, value in {**vars(holder), **getattr(holder, "__members__", {})}.items():
        signature = re.match(rf"{name}\((.*)\) -> ", getattr(holder, name, None).__doc__ or "")
        if signature and not name.startswith("_pybind11"):
            yield prefix + name, len(re.findall(r"\w+: ", signature[1]))
        elif name[0] != "_":
            yield prefix + name, None
            if inspect.isclass(value):
                yield from compiled(value, f"{name}.")


def test_the_stubs_match_the_extension():
    stubs = ast.parse((PACKAGE / "_core.pyi").read_text(encoding="utf-8"))
    assert dict(stubbed(stubs.body)) == dict(compiled(_core))


def layer(name, layers):
    places = [(row, top) for row, tops in enumerate(layers) for top in tops]
    found = [place for place in places if f"{name}.".startswith(f"{place[1]}.")]
    assert found, f"{name} needs a place among the layers"
    return found[0]


def wrong_way(uses, layers):
    placed = [(pair, *(layer(name, layers) for name in pair)) for pair in uses]
    return [pair for pair, user, used in placed if used != user and used[0] >= user[0]]


def python_imports():
    for path in PACKAGE.rglob("*.py"):
        user = ".".join(path.relative_to(PACKAGE).with_suffix("").parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                names = [start + alias.name for alias in node.names]
                yield from ((user, n[8:]) for n in names if n.startswith("rssdpsd."))


def test_python_layers_import_one_way():
    assert wrong_way(python_imports(), PYTHON_LAYERS) == []


def test_no_python_modules_import_each_other_in_a_circle():
    imports = list(python_imports())
    users, graph = {user for user, _ in imports}, graphlib.TopologicalSorter()
    for user, name in imports:
        holder = name.rpartition(".")[0]
        graph.add(user, *[m for m in (name, holder, f"{holder}.__init__") if m in users][:1])
    graph.prepare()  # raises CycleError, with the circle


def test_cpp_layers_include_one_way_and_only_the_bindings_know_python():
    sources = {p: p.read_text(encoding="utf-8") for p in CPP.rglob("*.[ch]pp")}
    includes = [
        (f"{path.parent.name}.{path.name}", f"{folder}.{name}")
        for path, text in sources.items()
        for folder, name in re.findall(r'#include "(\w+)/(.*)"', text)
    ]
    assert wrong_way(includes, CPP_LAYERS) == []
    assert {p.parent.name for p, text in sources.items() if "<pybind11" in text} == {"bindings"}
