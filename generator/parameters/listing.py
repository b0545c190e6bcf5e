"""A table of parameters as a TOML file, with its fields' docstrings as the comments."""

import ast
import dataclasses
import inspect
import json
import textwrap
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, Literal, get_args, get_origin, get_type_hints

from generator.parameters.tables import Table

_UNITS = "# Lengths are metres, angles degrees and times seconds, unless a comment says otherwise."
_COMMENT_COLUMN = 32


def as_toml(configuration: Table) -> str:
    """Read back as ``--config``, it gives the same configuration from any preset."""
    return "\n".join([_UNITS, *_lines(configuration)])


def _lines(table: Table) -> Iterator[str]:
    hints, meanings = get_type_hints(type(table)), _meanings(type(table))
    values = {field.name: getattr(table, field.name) for field in dataclasses.fields(table)}
    tables = {name: value for name, value in values.items() if isinstance(value, Table)}
    for name in (name for name in values if name not in tables):
        # JSON's scalars and lists are TOML's.
        setting = f"{name} = {json.dumps(values[name], ensure_ascii=False)}"
        yield _commented(setting, meanings.get(name, ""), _choices(hints[name]))
    for name, inner in tables.items():
        yield "\n" + _commented(f"[{name}]", ast.get_docstring(_definition(type(inner))) or "")
        yield from _lines(inner)


def _commented(line: str, *sentences: str) -> str:
    comment = " ".join(" ".join(sentences).split())
    return f"{line:{_COMMENT_COLUMN - 2}}  # {comment}" if comment else line


def _choices(hint: Any) -> str:
    hint = get_args(hint)[0] if get_origin(hint) is tuple else hint
    return f"Choices: {', '.join(get_args(hint))}." if get_origin(hint) is Literal else ""


def _meanings(kind: type[Table]) -> dict[str, str]:
    """Python does not keep the docstrings of fields, so they are read from the source."""
    return {
        ast.unparse(field.target): str(after.value.value)
        for base in reversed(kind.__mro__)
        if issubclass(base, Table)
        for field, after in pairwise(_definition(base).body)
        if isinstance(field, ast.AnnAssign)
        and isinstance(after, ast.Expr)
        and isinstance(after.value, ast.Constant)
    }


def _definition(kind: type) -> ast.ClassDef:
    (definition,) = ast.parse(textwrap.dedent(inspect.getsource(kind))).body
    assert isinstance(definition, ast.ClassDef)
    return definition
