"""One file of the control law: its syntax tree, its comments, and errors that point into it."""

import ast
import io
import tokenize
import warnings
from dataclasses import dataclass
from pathlib import Path

from controller.errors import InputError

MAX_NESTING = 60


class SubsetError(InputError):
    """The control law holds something that cannot be translated."""


@dataclass(frozen=True)
class Place:
    """A line of the law. `folder` is for error messages only: it never reaches a generated file."""

    folder: str
    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"

    @property
    def module(self) -> str:
        return self.file.removesuffix(".py").replace("/", ".")

    @property
    def component(self) -> str:
        """The sub-package that the line is in. It is empty for a shared module."""
        return self.file.rpartition("/")[0]

    def refuse(self, problem: str) -> SubsetError:
        return SubsetError(f"{Path(self.folder) / self.file}:{self.line}: {problem}")


class Source:
    """A parsed module."""

    def __init__(self, folder: str, name: str, text: str) -> None:
        self.folder = folder
        self.name = name
        self.lines = text.split("\n")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                self.tree = ast.parse(text)
                self._check_nesting()
                compile(self.tree, name, "exec")
        except SyntaxError as error:
            raise self.place(error.lineno or 1).refuse(f"this is not valid Python: {error.msg}") from None
        except SubsetError:
            raise
        except (ValueError, RecursionError, MemoryError) as error:
            raise self.place(1).refuse(f"this is not valid Python: {str(error) or 'it is nested too deeply'}") from None
        tokens = tokenize.generate_tokens(io.StringIO(text).readline)
        self._comments = {t.start[0]: t.string.lstrip("#").strip() for t in tokens if t.type == tokenize.COMMENT}

    def _check_nesting(self) -> None:
        level: list[ast.AST] = [self.tree]
        for _ in range(MAX_NESTING):
            level = [child for node in level for child in ast.iter_child_nodes(node)]
        for node in level:
            if isinstance(node, ast.expr | ast.stmt):
                raise self.refuse(node, f"this is nested more than {MAX_NESTING} deep; split it into steps")

    def place(self, at: ast.AST | int) -> Place:
        return Place(self.folder, file_of(self.name), at if isinstance(at, int) else getattr(at, "lineno", 1))

    def refuse(self, at: ast.AST, problem: str) -> SubsetError:
        return self.place(at).refuse(problem)

    def comments(self, first: int, last: int) -> list[str]:
        """The comments on these lines, without those addressed to Python's own tools."""
        found = (self._comments.get(line, "") for line in range(first, last + 1))
        return [text for text in found if text and not text.startswith(("noqa", "type:", "fmt:", "pragma:"))]

    def comments_above(self, node: ast.stmt) -> list[str]:
        """The comments between a statement and the code before it."""
        return self.comments(self._gap_above(node), node.lineno - 1)

    def comments_beside(self, node: ast.stmt) -> list[str]:
        return self.comments(node.lineno, node.end_lineno or node.lineno)

    def blank_above(self, node: ast.stmt) -> bool:
        return any(not line.strip() for line in self.lines[self._gap_above(node) - 1 : node.lineno - 1])

    def _gap_above(self, node: ast.stmt) -> int:
        line = node.lineno
        while line > 1 and self.lines[line - 2].strip()[:1] in ("", "#"):
            line -= 1
        return line


def file_of(module: str) -> str:
    """The path of a module such as "shift.phases", within the law's folder."""
    return f"{module.replace('.', '/')}.py"


def without_docstring(body: list[ast.stmt]) -> list[ast.stmt]:
    return [s for s in body if not (isinstance(s, ast.Expr) and is_text(s.value))]


def is_text(node: ast.expr) -> bool:
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def quote(node: ast.AST) -> str:
    """The start of a piece of the law, for an error message."""
    text = ast.unparse(node).split("\n")[0]
    return f"`{text if len(text) <= 60 else text[:57] + '...'}`"
