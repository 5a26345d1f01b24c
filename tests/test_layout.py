"""The rules of docs/architecture.md that import-linter cannot see."""

import ast
from collections import Counter
from pathlib import Path

TESTS = Path(__file__).parent
PACKAGE = TESTS.parent / "python" / "marchenko"
TREES = {path: ast.parse(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py")}
HEAVY = {"PIL", "matplotlib", "openpyxl", "periodictable", "scipy", "threadpoolctl"}


def repeated(names):
    return {name for name, count in Counter(n.lstrip("_") for n in names).items() if count > 1}


def imported(node):
    for child in ast.walk(node):
        if isinstance(child, ast.Import):
            yield from (alias.name for alias in child.names)
        elif isinstance(child, ast.ImportFrom):
            yield child.module


def test_no_two_modules_share_a_name():
    assert not repeated(
        path.parent.name if path.stem == "__init__" else path.stem for path in TREES
    )


def test_no_two_functions_or_classes_share_a_name():
    tops = (node for tree in TREES.values() for node in tree.body)
    names = (n.name for n in tops if isinstance(n, ast.FunctionDef | ast.ClassDef))
    assert repeated(names) == {"poles"}  # marchenko.poles finds what marchenko.plot.poles draws


def test_an_import_inside_a_function_defers_a_heavy_library():
    nodes = (node for tree in TREES.values() for node in ast.walk(tree))
    deferred = {name for n in nodes if isinstance(n, ast.FunctionDef) for name in imported(n)}
    assert {name.split(".")[0] for name in deferred} <= HEAVY


def test_no_module_imports_from_a_package_that_holds_it():
    for path, tree in TREES.items():
        parts = ("marchenko", *path.relative_to(PACKAGE).parts[:-1])
        holders = {".".join(parts[:end]) for end in range(2, len(parts) + 1)}
        for node in tree.body:
            if isinstance(node, ast.ImportFrom) and node.module in holders:
                folder = PACKAGE.joinpath(*node.module.split(".")[1:])
                assert all(any(folder.glob(f"{name.name}*")) for name in node.names), path


def test_the_tests_mirror_the_layers():
    layers = {path.parent.name.lstrip("_") for path in PACKAGE.glob("*/__init__.py")}
    assert {path.parent.name for path in TESTS.glob("*/test_*.py")} == layers | {"released"}
