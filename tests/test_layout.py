"""Imports run one way, and no module reaches into another."""

import ast
import re
from pathlib import Path

import mmrap_fast as mm

PACKAGE = Path(mm.__file__).parent
# Each row may import from the rows below it.
ROWS = [
    {"__main__", "sweep"},
    {"cli"},
    {"__init__"},
    {"report"},
    {"study"},
    {"drivers"},
    {"system"},
    {"files", "methods", "exact"},
    {"model"},
    {"kernels"},
    {"example_files"},
    {"errors", "algebra", "arrays", "version"},
]
HEIGHT = {name: -number for number, row in enumerate(ROWS) for name in row}
MODULES = {path.relative_to(PACKAGE): ast.parse(path.read_text()) for path in PACKAGE.rglob("*.py")}


def imports(path, tree):
    """The parts of each module that it imports from the package, with the name imported."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.level:
            target = [*path.parts[: -node.level], *(node.module or "").split(".")]
            yield from ((target, name.name) for name in node.names)


def test_imports_run_downward():
    for path, tree in MODULES.items():
        source = path.parts[0].removesuffix(".py")
        for target, _ in imports(path, tree):
            folder = target[0] or "__init__"
            assert folder == source or HEIGHT[folder] < HEIGHT[source], (path, target)
            assert (source, folder) != ("files", "kernels"), path


def test_no_module_uses_the_private_names_of_another():
    for path, tree in MODULES.items():
        if path.name == "linking.py":  # its job is to reach into Numba
            continue
        assert not [name for _, name in imports(path, tree) if re.match("_[a-zA-Z]", name)], path
        nodes = list(ast.walk(tree))
        own = {
            node.target.id
            for node in nodes
            if isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name)
        }
        for node in nodes:
            if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr):
                mine = (
                    ast.unparse(node.value) in ("self", "super()", "cls", "os")
                    or node.attr == "_replace"
                    or node.attr in own
                )
                assert mine, (path, node.lineno)


def has_condition(*nodes):
    return any(isinstance(inner, ast.IfExp) for node in nodes for inner in ast.walk(node))


def test_no_condition_is_hidden():
    for path, tree in MODULES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.For | ast.comprehension):
                assert not has_condition(node.iter), (path, node.iter.lineno)
            if isinstance(node, ast.IfExp):
                assert not has_condition(node.test, node.body, node.orelse), (path, node.lineno)
            if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
                text = isinstance(node.left, ast.JoinedStr | ast.List) or isinstance(
                    getattr(node.left, "value", None), str
                )
                condition = isinstance(node.right, ast.Compare | ast.BoolOp | ast.UnaryOp)
                assert not (text and condition), (path, node.lineno)
