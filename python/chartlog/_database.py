"""Rule programs, on facts that come and go."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from . import _native
from ._options import Limits, Path, engine_options

Term: TypeAlias = "int | str | _native.Compound | tuple[Term, ...]"
Row: TypeAlias = "tuple[Term, ...]"
Value: TypeAlias = bool | int | float | str
Fact: TypeAlias = "tuple[str, Sequence[Term]] | tuple[str, Sequence[Term], float | None]"


class Change(NamedTuple):
    """A row of an output that was added or given a new value; or removed, and then `value` is `None`."""

    relation: str
    row: Row
    value: Value | None


class ProofLine(NamedTuple):
    """A line of a proof. Those of its antecedents follow it, one level deeper."""

    depth: int
    relation: str
    row: Row


class Program:
    """A checked program in the rule language."""

    def __init__(self, native: _native.Program) -> None:
        self._native = native

    @classmethod
    def load(cls, path: Path) -> Program:
        """Reads a file."""
        return cls(_native.Program.load(path))

    @classmethod
    def from_string(cls, text: str) -> Program:
        """Reads a text."""
        return cls(_native.Program("<program>", text))

    @property
    def inputs(self) -> dict[str, int]:
        """The number of columns of each input."""
        return dict(self._native.inputs())

    @property
    def outputs(self) -> list[str]:
        """The relations that `.output` names, or if it names none, all that have rules."""
        return self._native.outputs()

    def __getstate__(self) -> tuple[str, str]:
        return self._native.source()

    def __setstate__(self, source: tuple[str, str]) -> None:
        self._native = _native.Program(*source)


class Database:
    """A program, its facts, and all that follows from them.

    A column is an `int`, a `str` for a symbol, a tuple for a list, or a `Compound`. A value is plain,
    not a logarithm: `True` under `boolean`, an `int` or `math.inf` under `counting`, a `float` under
    `inside`, `viterbi` and `tropical`, and text under the derivation semirings.

    Args:
        facts: A folder with `NAME.facts` for each input.
    """

    def __init__(
        self,
        program: Program,
        *,
        semiring: str = "boolean",
        facts: Path | None = None,
        workers: int = 1,
        limits: Limits | None = None,
    ) -> None:
        self._native = _native.Database(program._native, facts, engine_options(semiring, None, None, workers, limits))

    def insert(self, relation: str, row: Sequence[Term], weight: float | None = None) -> list[Change]:
        """Adds a fact, or gives one a new weight, and lists what that changed in the outputs."""
        return self.update(insert=[(relation, row, weight)])

    def remove(self, relation: str, row: Sequence[Term]) -> list[Change]:
        """Removes a fact, which must be there, and lists what that changed in the outputs."""
        return self.update(remove=[(relation, row)])

    def update(self, *, insert: Iterable[Fact] = (), remove: Iterable[Fact] = ()) -> list[Change]:
        """Removes and inserts many facts, all or nothing. Each is `(relation, row)`, and may have a weight."""
        return [Change(*row) for row in self._native.update(_weighted(insert), _weighted(remove))]

    def rows(self, relation: str) -> dict[Row, Value]:
        """The value of each row of an output, sorted."""
        return dict(self._native.rows(relation))

    def explain(self, relation: str, row: Sequence[Term]) -> list[ProofLine]:
        """The best proof of a row of an output, under `viterbi`, `tropical`, `boolean` or `counting`."""
        return [ProofLine(*line) for line in self._native.explain(relation, row)]


def _weighted(facts: Iterable[Fact]) -> list[_native.Fact]:
    return [(*fact, None) if len(fact) == 2 else fact for fact in facts]
