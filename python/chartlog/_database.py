"""Rule programs, on facts that come and go."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from . import _native
from ._errors import FactWarning
from ._options import Limits, Path, Profile, engine_options
from ._rows import facts_of

if TYPE_CHECKING:
    import pandas

Term: TypeAlias = "int | float | str | _native.Compound | tuple[Term, ...]"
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
    """A checked program in the rule language, or in Soufflé's notation."""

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

    A column is an `int`, a `float`, a `str` for a symbol, a tuple for a list, or a `Compound`. A value is
    plain, not a logarithm: `True` under `boolean`, an `int` or `math.inf` under `counting`, a `float` under
    `inside`, `viterbi` and `tropical`, and text under the derivation semirings.

    Args:
        facts: A folder with `NAME.facts`, `NAME.csv` or `NAME.tsv` for each input; or the rows of some
            inputs by their names, as `insert_rows` takes them.
    """

    def __init__(
        self,
        program: Program,
        *,
        semiring: str = "boolean",
        facts: Path | Mapping[str, Iterable[Any]] | None = None,
        workers: int = 1,
        runtime: str | None = None,
        limits: Limits | None = None,
        profile: Profile | None = None,
    ) -> None:
        self._program = program._native
        self._has_values = semiring != "boolean"
        folder, tables = (None, facts) if isinstance(facts, Mapping) else (facts, {})
        given = [fact for name, rows in tables.items() for fact in self._facts(name, rows)]
        options = engine_options(semiring, None, None, workers, limits, profile, runtime)
        self._native = _native.Database(program._native, folder, given, options)
        for warning in self._native.take_warnings():
            warnings.warn(warning, FactWarning, stacklevel=2)

    def insert(self, relation: str, row: Sequence[Term], weight: float | None = None) -> list[Change]:
        """Adds a fact, or gives one a new weight, and lists what that changed in the outputs."""
        return self.update(insert=[(relation, row, weight)])

    def remove(self, relation: str, row: Sequence[Term]) -> list[Change]:
        """Removes a fact, which must be there, and lists what that changed in the outputs."""
        return self.update(remove=[(relation, row)])

    def update(self, *, insert: Iterable[Fact] = (), remove: Iterable[Fact] = ()) -> list[Change]:
        """Removes and inserts many facts, all or nothing. Each is `(relation, row)`, and may have a weight."""
        return self._update(self._checked(insert), self._checked(remove))

    def insert_rows(self, relation: str, rows: Iterable[Any], *, weight: str | None = None) -> list[Change]:
        """Adds the rows of a pandas DataFrame or of any iterable, all or nothing.

        The columns of a DataFrame or a mapping are found by the names that the program declares, or
        else taken in order. One more column at the end is the weight.

        Args:
            weight: The column that holds the weights, if it is neither the last nor named `weight`.
        """
        return self._update(self._facts(relation, rows, weight), [])

    def remove_rows(self, relation: str, rows: Iterable[Any]) -> list[Change]:
        """Removes the rows of a pandas DataFrame or of any iterable, all or nothing."""
        return self._update([], self._facts(relation, rows))

    def to_pandas(self, relation: str) -> pandas.DataFrame:
        """An output as a DataFrame, sorted. Except under `boolean`, its last column has the values.

        That column is named `weight`, and the others have their declared names or their numbers from 0.
        """
        import pandas

        labels = [name or place for place, name in enumerate(self._program.column_names(relation))]
        rows = self._native.rows(relation)
        if not self._has_values:
            return pandas.DataFrame([row for row, _ in rows], columns=labels)
        last = "weight_" if "weight" in labels else "weight"
        return pandas.DataFrame([(*row, value) for row, value in rows], columns=[*labels, last])

    def write_files(self, folder: Path) -> str:
        """Writes `NAME.csv` for each output, and returns what a program for Soufflé prints instead."""
        return self._native.write_files(folder)

    def rows(self, relation: str) -> dict[Row, Value]:
        """The value of each row of an output, sorted."""
        return dict(self._native.rows(relation))

    def explain(self, relation: str, row: Sequence[Term]) -> list[ProofLine]:
        """The best proof of a row of an output, under `viterbi`, `tropical`, `boolean` or `counting`."""
        return [ProofLine(*line) for line in self._native.explain(relation, row)]

    def _update(self, insert: list[_native.Fact], remove: list[_native.Fact]) -> list[Change]:
        return [Change(*row) for row in self._native.update(insert, remove)]

    def _facts(self, relation: str, rows: Iterable[Any], weight: str | None = None) -> list[_native.Fact]:
        return facts_of(relation, self._program.column_names(relation), rows, weight)

    def _checked(self, facts: Iterable[Fact]) -> list[_native.Fact]:
        """A float in a column that has no use for one is most likely a misplaced weight."""
        weighted: list[_native.Fact] = [(*fact, None) if len(fact) == 2 else fact for fact in facts]
        for relation, row, _ in weighted:
            for column, value in enumerate(row):
                if isinstance(value, float) and not self._program.expects_floats(relation, column):
                    raise TypeError(f"column {column + 1} of `{relation}` takes a float only if its type is declared")
        return weighted
