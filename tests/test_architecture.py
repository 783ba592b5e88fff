"""The rules of the source tree: who may import whom, and what stands in one place only."""

import ast
import subprocess
import sys
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import PurePosixPath

import pytest

from tests.source_tree import SETUP, Module, modules
from tests.support import LEASED_LINES, ROOT

# The other top folders that each may import.
MAY_IMPORT = {
    "grammar": set(),
    "models": set(),
    "dsl": {"grammar", "models"},
    "backends": {"models"},
    "api": {"grammar", "models", "dsl", "backends"},
}
FORBIDDEN_LIBRARIES = {
    "grammar": {"pyomo", "highspy"},
    "models": {"lark", "pyomo", "highspy"},
    "dsl": {"pyomo", "highspy"},
    "backends": {"lark"},
    "api": {"lark"},
}
# The groups of each top folder. A group imports only itself and those before it. A group is a
# subfolder, or "" for the files that lie in the top folder itself.
GROUPS = {
    "grammar": [""],
    "models": [
        "",
        "piecewise",
        "traffic",
        "ir",
        "general",
        "presolve",
        "formulations",
        "lowering",
        "numerics",
        "solve",
        "costs",
        "preparation",
        "analysis",
    ],
    "dsl": ["", "syntax", "format", "cells", "dates", "check", "tables", "evaluate"],
    "backends": ["", "highs", "pyomo", "files"],
    "api": [
        "",
        "common",
        "plots",
        "results",
        "pipeline",
        "compare",
        "whatif",
        "embed",
        "lsp",
        "facade",
        "cli",
    ],
}
# The same for the subfolders and files within a group.
SUBGROUPS = {
    "dsl/tables": [
        "__init__",
        "patterns",
        "request",
        "layout",
        "columns",
        "sources",
        "parts",
        "reader",
    ],
    "dsl/evaluate": [
        "__init__",
        "frames",
        "labels",
        "state",
        "sets",
        "expressions",
        "costs",
        "data",
        "statements",
        "compiler",
    ],
}
MOST_FILES = 20  # in one folder
# The files of api/ itself that stand above its subfolders.
GROUP_OF_FILE = {
    "api/__init__.py": "facade",
    "api/cost_function.py": "facade",
    "api/hierarchy_matrix.py": "facade",
    "api/magic.py": "facade",
    "api/model.py": "facade",
    "api/result.py": "facade",
    "api/__main__.py": "cli",
}
# A float this small is taken for a tolerance, but for these, by file.
LARGEST_TOLERANCE = 1e-3
NOT_TOLERANCES = {
    "api/cli/terminal.py": {1e-3, 1e-4},  # below which a figure is printed with an exponent
    "api/compare/table.py": {1e-3},  # the same
    "backends/pyomo/options.py": {1e-3},  # seconds: the shortest time limit that is passed on
    "backends/signals.py": {1e-3},  # seconds: a pause
    "models/costs/bundles.py": {1e-30},  # the smallest size that a bundle may have
    "models/costs/curve.py": {1e-3},  # the share of the user's `within` that sampling may use
}
# Tests of what is not the package's source.
OTHER_TEST_FOLDERS = {"benchmarks", "compatibility", "samples"}


def top_folder(module):
    return module.path.parts[0]


def group(module):
    subfolders = module.path.parts[1:-1]
    return GROUP_OF_FILE.get(str(module.path), subfolders[0] if subfolders else "")


def imports():
    return [(each, used) for each in modules().values() for used in each.imported_modules]


def test_top_folders_import_one_way():
    assert not [
        f"{module.path} imports {used.path}"
        for module, used in imports()
        if top_folder(used) not in {top_folder(module), *MAY_IMPORT[top_folder(module)]}
    ]


def test_each_library_stays_in_its_layer():
    assert not [
        f"{module.path} imports {name}"
        for module in modules().values()
        for name in module.imported_names
        if name.partition(".")[0] in FORBIDDEN_LIBRARIES[top_folder(module)]
    ]


def test_every_group_has_a_place_in_the_order():
    found = {(top_folder(module), group(module)) for module in modules().values()}
    assert found == {(top, name) for top, names in GROUPS.items() for name in names}


def test_a_group_imports_only_earlier_groups():
    def rank(module):
        return GROUPS[top_folder(module)].index(group(module))

    assert not [
        f"{module.path} imports {used.path}"
        for module, used in imports()
        if top_folder(module) == top_folder(used) and rank(used) > rank(module)
    ]


@pytest.mark.parametrize("folder", SUBGROUPS)
def test_a_subgroup_imports_only_earlier_subgroups(folder):
    subgroup = {
        module: module.path.with_suffix("").relative_to(folder).parts[0]
        for module in modules().values()
        if module.path.is_relative_to(folder)
    }
    assert set(subgroup.values()) == set(SUBGROUPS[folder])
    rank = {module: SUBGROUPS[folder].index(name) for module, name in subgroup.items()}
    assert not [
        f"{module.path} imports {used.path}"
        for module, used in imports()
        if module in rank and used in rank and rank[used] > rank[module]
    ]


def test_no_folder_has_too_many_files():
    sizes = Counter(str(module.path.parent) for module in modules().values())
    assert not {folder for folder, size in sizes.items() if size > MOST_FILES}


def test_the_root_of_the_api_holds_no_helpers():
    files = {str(module.path) for module in modules().values() if module.package == "nrl"}
    assert files - set(GROUP_OF_FILE) == {"api/embedding.py"}  # which stored pickles name


def test_there_is_no_import_cycle():
    graph = {name: [m.name for m in each.imported_modules] for name, each in modules().items()}
    assert set(TopologicalSorter(graph).static_order()) == set(graph)  # a cycle raises, by name


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def private_definitions(module):
    """The private names that a module defines: its own, its classes', and those set on `self`."""
    names = set()
    for node in module.nodes:
        match node:
            case (
                ast.FunctionDef(name=name)
                | ast.AsyncFunctionDef(name=name)
                | ast.ClassDef(name=name)
                | ast.Name(id=name, ctx=ast.Store())
                | ast.Attribute(value=ast.Name(id="self"), attr=name, ctx=ast.Store())
            ):
                names.add(name)
    return set(filter(is_private, names))


def borrowed_private_names(module, defined_in_nrl):
    """Private names that the module imports from NRL, or uses as attributes but never defines."""
    own = [name.split(".") for name in module.imported_names if name.startswith("nrl.")]
    imported = {part for parts in own for part in parts if is_private(part)}
    attributes = {node.attr for node in module.nodes if isinstance(node, ast.Attribute)}
    return imported | ((attributes & defined_in_nrl) - private_definitions(module))


def test_no_module_uses_the_private_members_of_another():
    defined = set().union(*map(private_definitions, modules().values()))
    assert not [
        f"{module.path} uses {name}"
        for module in modules().values()
        for name in sorted(borrowed_private_names(module, defined))
    ]


@pytest.mark.parametrize(
    ("text", "borrowed"),
    [
        ("def f():\n  from nrl.model import _hidden", {"_hidden"}),
        ("from .model import _hidden", {"_hidden"}),
        ("print(model._hidden.size)", {"_hidden"}),
        ("model._hidden = 1", {"_hidden"}),
        ("class A(B):\n  def f(self): return self._hidden", {"_hidden"}),
        ("class A:\n  def f(self, other): self._hidden = other._hidden", set()),
        ("import os; os._exit(1)", set()),
    ],
)
def test_the_search_for_private_members(text, borrowed):
    module = Module(PurePosixPath("api/example.py"), ast.parse(text))
    assert borrowed_private_names(module, {"_hidden"}) == borrowed


def test_every_package_is_installed():
    packages = {module.package for module in modules().values()}
    assert sorted(SETUP["packages"]) == sorted(packages)
    assert packages <= set(modules()), "a folder lacks its __init__.py"


def test_the_tests_mirror_the_source():
    source = {str(module.path.parent) for module in modules().values()}
    tests = ROOT / "tests"
    tested = {path.parent.relative_to(tests) for path in tests.glob("*/**/test_*.py")}
    mirrors = {path.as_posix() for path in tested if path.parts[0] not in OTHER_TEST_FOLDERS}
    assert not mirrors - source, "these folders of tests/ have no counterpart in the source"
    assert {folder.partition("/")[0] for folder in mirrors} == set(MAY_IMPORT)


def test_tolerances_are_named_in_one_file():
    assert not [
        f"{module.path}:{node.lineno} has {node.value}"
        for module in modules().values()
        if module.name != "nrl.models.tolerances"
        for node in module.nodes
        if isinstance(node, ast.Constant) and isinstance(node.value, float)
        if 0 < node.value <= LARGEST_TOLERANCE
        and node.value not in NOT_TOLERANCES.get(str(module.path), ())
    ]


def test_nothing_is_evaluated_and_only_the_command_line_prints():
    for module in modules().values():
        for node in module.nodes:
            if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
                assert node.func.id not in ("eval", "exec"), module.path
                assert node.func.id != "print" or group(module) == "cli", module.path


def test_a_plain_solve_imports_no_heavy_library():
    script = "import sys; from nrl.cli.main import main; main(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script, "solve", LEASED_LINES],
        capture_output=True,
        text=True,
        check=True,
    ).stdout.split()
    assert "highspy" in loaded
    assert not {
        "pyomo",
        "scipy",
        "matplotlib",
        "pandas",
        "distributed",
        "xlsxwriter",
        "pygls",
        "python_calamine",
    } & set(loaded)
