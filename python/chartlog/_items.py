"""Raw text, and tables of sentences."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias, runtime_checkable

from . import _native
from ._errors import Error, GrammarWarning
from ._options import Path


@runtime_checkable
class DataFrame(Protocol):
    """What is needed of one of pandas'."""

    def to_dict(self, orient: Literal["records"]) -> Iterable[Mapping[Any, Any]]: ...


Items: TypeAlias = "Path | DataFrame | Iterable[str] | Iterable[Mapping[str, Any]]"


def tokenize(text: str) -> list[str]:
    """Splits a sentence of raw text as the Penn Treebank does."""
    return _native.tokenize(text)


class Table(NamedTuple):
    """Sentences, and for each a cell of every other column."""

    texts: list[str]
    columns: list[str]
    cells: list[list[Any]]


def table(items: Items, column: str | None, encoding: str | None) -> Table:
    if column is None:
        if isinstance(items, os.PathLike | DataFrame):
            raise Error("name the table's column of sentences with `column`")
        texts: list[Any] = [items] if isinstance(items, str) else list(items)
        if not all(isinstance(text, str) for text in texts):
            raise Error("expected sentences as strings, or rows with `column` naming their sentence")
        return Table(texts, [], [[] for _ in texts])
    if isinstance(items, str | os.PathLike):
        columns, rows, remarks = _native.read_table(items, column, encoding)
        for remark in remarks:
            warnings.warn(remark, GrammarWarning, stacklevel=3)
        return Table([text for text, _ in rows], columns, [cells for _, cells in rows])
    records: list[Any] = list(items.to_dict("records") if isinstance(items, DataFrame) else items)
    for number, record in enumerate(records, 1):
        if not isinstance(record, Mapping) or not isinstance(record.get(column), str):
            raise Error(f"row {number} has no sentence in the column {column!r}")
    names = list(dict.fromkeys(name for record in records for name in record if name != column))
    cells = [[record.get(name) for name in names] for record in records]
    return Table([record[column] for record in records], [str(name) for name in names], cells)
