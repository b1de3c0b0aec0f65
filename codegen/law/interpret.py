"""Runs a law's modules on CPython, under a package name of their own, so that several laws can live side by side."""

import ast
import sys
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType

from codegen.law.modules import SUPPLIED
from codegen.law.source import Source, file_of


def import_law(package: str, sources: Iterable[Source]) -> dict[str, ModuleType]:
    """The modules by name. `sources` is in order of dependency."""
    sys.modules[package] = ModuleType(package)
    sys.modules[package].__path__ = []
    modules = {}
    for source in sources:
        module = modules[source.name] = ModuleType(f"{package}.{source.name}".removesuffix(".__init__"))
        module.__package__ = f"{package}.{source.name}".rpartition(".")[0]
        if module.__package__ == module.__name__:
            module.__path__ = []
        module.__dict__["__negative"] = _negative
        sys.modules[module.__name__] = module
        tree = ast.parse("\n".join(source.lines))
        if source.name not in SUPPLIED:
            tree = ast.fix_missing_locations(_GuardIndices().visit(tree))
        exec(compile(tree, str(Path(source.folder) / file_of(source.name)), "exec"), module.__dict__)
    return modules


def _negative(index: int) -> int:
    raise IndexError(f"the index {index} is negative: Python would count from the end, and C would leave the array")


class _GuardIndices(ast.NodeTransformer):
    """Makes a negative index an error. It is the one fault in indexing that Python would otherwise hide."""

    def visit_Subscript(self, node: ast.Subscript) -> ast.Subscript:
        self.generic_visit(node)
        if isinstance(node.slice, ast.Constant) or (isinstance(node.value, ast.Name) and node.value.id == "list"):
            return node
        index = node.slice if isinstance(node.slice, ast.Name) else ast.Name("__index", ast.Load())
        first = index if index is node.slice else ast.NamedExpr(ast.Name("__index", ast.Store()), node.slice)
        test = ast.Compare(first, [ast.GtE()], [ast.Constant(0)])
        node.slice = ast.IfExp(test, index, ast.Call(ast.Name("__negative", ast.Load()), [index], []))
        return node
