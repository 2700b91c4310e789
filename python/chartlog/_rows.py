"""Facts from a pandas DataFrame, or from any iterable of rows."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

from . import _native
from ._errors import Error


def facts_of(relation: str, names: Sequence[str | None], rows: Iterable[Any], weight: str | None) -> list[_native.Fact]:
    """Each row as a fact of a relation whose columns have these names. One more column is its weight."""
    facts: list[_native.Fact] = []
    for number, row in enumerate(_sequences(relation, names, rows, weight), 1):
        if len(row) not in (len(names), len(names) + 1):
            cause = f"`{relation}` has {len(names)} columns and may have a weight, but row {number} has {len(row)}"
            raise Error(cause)
        columns, rest = row[: len(names)], [value for value in row[len(names) :] if value is not None]
        for column, value in enumerate([*columns, *rest], 1):
            if _is_missing(value):
                raise Error(f"row {number} of `{relation}` lacks a value in column {column}: it has {value}")
        try:
            facts.append((relation, columns, float(rest[0]) if rest else None))
        except (TypeError, ValueError):
            raise Error(f"row {number} of `{relation}` has {rest[0]!r} as its weight, which is no number") from None
    return facts


def _sequences(
    relation: str, names: Sequence[str | None], rows: Iterable[Any], weight: str | None
) -> Iterator[Sequence[Any]]:
    if isinstance(rows, str | bytes):
        raise TypeError(f"the rows of `{relation}` must be a DataFrame or an iterable of rows, not a text")
    if hasattr(rows, "itertuples"):
        frame: Any = rows
        chosen = _choose(relation, names, list(frame.columns), weight)
        yield from frame[chosen].itertuples(index=False, name=None)
        return
    for row in rows:
        if isinstance(row, Mapping):
            yield [row[label] for label in _choose(relation, names, list(row), weight)]
        elif weight is not None:
            raise TypeError("`weight` names a column, so it needs a DataFrame or rows that are mappings")
        elif isinstance(row, str) or not isinstance(row, Iterable):
            yield (row,)
        else:
            yield tuple(row)


def _choose(relation: str, names: Sequence[str | None], labels: list[Any], weight: str | None) -> list[Any]:
    """The labels of the columns and then of any weight: by name if all the names are there, or else in order."""
    if weight is None and "weight" in labels and "weight" not in names and len(labels) > len(names):
        weight = "weight"
    if weight is not None and weight not in labels:
        raise Error(f"the rows of `{relation}` have no column {weight!r}")
    last = [] if weight is None else [weight]
    others = [label for label in labels if label != weight]
    if names and all(name is not None and name in labels for name in names):
        return [*names, *(last or (others[-1:] if others[:-1] == list(names) else []))]
    if any(label in names and names.index(label) != place for place, label in enumerate(others)):
        raise Error(f"`{relation}` has the columns {list(names)}, but its rows have {labels}")
    return [*others, *last]


def _is_missing(value: object) -> bool:
    """Whether it is `None`, NaN, or one of pandas's marks for a missing value."""
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return True
    return isinstance(value, Real) and not isinstance(value, Integral) and math.isnan(value)
