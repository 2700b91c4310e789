"""Whole sentences, lattices and training."""

from __future__ import annotations

import pathlib
import random
import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple

from . import _items, _native, _results
from ._errors import GrammarWarning
from ._grammar import Grammar, Treebank
from ._items import Items
from ._lattice import Lattice
from ._options import Algorithm, Limits, Path, Profile, Words, engine_options, split, split_all
from ._results import Evaluation, Parse, Prefixes, Reading


class Parser:
    """Parses whole sentences and lattices. A sentence is a list of words, or a string to split at white space.

    Under a grammar of characters it is a text. The arguments are those of `Session`.
    """

    def __init__(
        self,
        grammar: Grammar,
        *,
        semiring: str = "inside",
        algorithm: Algorithm | Path | None = None,
        unknown: str | None = None,
        workers: int = 1,
        runtime: str | None = None,
        limits: Limits | None = None,
        profile: Profile | None = None,
    ) -> None:
        options = engine_options(semiring, algorithm, unknown, workers, limits, profile, runtime)
        self._native = _native.Parser(grammar._native, options)
        self._characters = grammar._native.is_characters()
        self._wants_forest = semiring == "forest"

    def parse(
        self, sentence: Words | Lattice, *, best: int = 1, forest: bool = False, marginals: bool = False
    ) -> Parse:
        """Weighs a sentence or a lattice, and finds up to `best` trees. `best=0` saves that time."""
        if isinstance(sentence, Lattice):
            wanted = self._wanted(best, forest, marginals)
            return _results.parse(self._native.parse_lattice(sentence._native, wanted))
        return self.parse_all([sentence], best=best, forest=forest, marginals=marginals)[0]

    def parse_all(
        self, sentences: Iterable[Words], *, best: int = 1, forest: bool = False, marginals: bool = False
    ) -> list[Parse]:
        """Parses sentences side by side on the workers."""
        rows = self._native.parse(split_all(sentences, self._characters), self._wanted(best, forest, marginals))
        return [_results.parse(row) for row in rows]

    def _wanted(self, best: int, forest: bool, marginals: bool) -> _native.Wanted:
        return {"best": best, "forest": forest or self._wants_forest, "marginals": marginals}

    def prefixes(self, sentence: Words) -> Prefixes:
        """Gives each word its prefix weight and surprisal."""
        return self._prefixes([split(sentence, self._characters)])[0]

    def prefixes_all(self, sentences: Iterable[Words]) -> list[Prefixes]:
        """The same for sentences side by side on the workers."""
        return self._prefixes(split_all(sentences, self._characters))

    def _prefixes(self, sentences: list[list[str]]) -> list[Prefixes]:
        rows = self._native.prefixes(sentences)
        for warning in {row[4] for row in rows if row[4]}:
            warnings.warn(warning, GrammarWarning, stacklevel=3)
        return [Prefixes(words, *row[:4]) for words, row in zip(sentences, rows, strict=True)]

    def surprisals(
        self,
        items: Items,
        *,
        column: str | None = None,
        tokenize: bool = False,
        by_word: bool = False,
        measures: str | Iterable[str] = (),
        draw: Path | None = None,
        encoding: str | None = None,
    ) -> list[dict[str, Any]]:
        """A row for each word, with the columns of `chartlog prefix --tsv`. `pandas.DataFrame` takes the list.

        Args:
            items: A sentence or several. With `column`: a CSV or TSV file, a data frame, or dictionaries.
            column: The one that has the sentences. The others are repeated on each word's row.
            tokenize: Splits raw text as the Penn Treebank does.
            by_word: Sums over the tokens of each word as it was written.
            measures: Any of `"unknown"`, `"entropy"`, `"syntactic"` and `"lexical"`.
            draw: A file for a plot in SVG, with a line for each sentence.
            encoding: That of a file of items. Without it, the content decides.
        """
        names = [name.strip() for name in (measures.split(",") if isinstance(measures, str) else measures)]
        table = _items.table(items, column, encoding)
        measured = self._native.surprisals(table.texts, names, tokenize, by_word)
        for warning in measured.warnings():
            warnings.warn(warning, GrammarWarning, stacklevel=2)
        if draw is not None:
            svg = measured.svg([[str(cell) for cell in cells] for cells in table.cells])
            pathlib.Path(draw).write_text(svg, encoding="utf-8")
        columns = _native.free_names(table.columns, names)
        rows = []
        for number, (words, cells) in enumerate(zip(measured.rows(), table.cells, strict=True), 1):
            for position, (word, log_prefix, surprisal, *others) in enumerate(words, 1):
                values = dict(zip(("unknown", "entropy", "syntactic", "lexical"), others, strict=True))
                row: dict[str, Any] = {"sentence": number, "position": position, "word": word}
                row |= {"log_prefix": log_prefix, "surprisal": surprisal} | {name: values[name] for name in names}
                rows.append(row | dict(zip(columns, cells, strict=True)))
        return rows

    def evaluate(self, treebank: Treebank) -> Evaluation:
        """Scores the best parses of a treebank's sentences of up to 40 words, as evalb does with `COLLINS.prm`."""
        return Evaluation(*self._native.evaluate(treebank._native))

    def expected_rules(self, sentence: Words) -> dict[str, float]:
        """How often each rule is used, on average, in a derivation of the sentence that is drawn by weight."""
        return dict(self._native.expected_rules(split(sentence, self._characters)))

    def generate(self, count: int = 1, *, prefix: Words = (), seed: int | None = None) -> list[Reading]:
        """Draws sentences that begin with `prefix`, each in proportion to its weight.

        Where the weights have no finite sum, or a unification grammar hides them, short sentences are favoured.
        """
        seed = random.getrandbits(64) if seed is None else seed
        return _results.readings(self._native.generate(split(prefix, self._characters), count, seed))


class Training(NamedTuple):
    """The trained grammar, the log-likelihood before each step, and how many sentences had no parse."""

    grammar: Grammar
    log_likelihoods: list[float]
    skipped: int


def train(
    grammar: Grammar,
    sentences: Iterable[Words],
    *,
    iterations: int = 10,
    algorithm: Algorithm | Path | None = None,
    unknown: str | None = None,
    workers: int = 1,
    limits: Limits | None = None,
    profile: Profile | None = None,
) -> Training:
    """Estimates the weights of a grammar from sentences, by inside-outside expectation maximisation."""
    corpus = split_all(sentences)
    options = engine_options("inside", algorithm, unknown, workers, limits, profile)
    native = grammar._native
    log_likelihoods = []
    skipped = 0
    for _ in range(iterations):
        native, log_likelihood, skipped = _native.train(native, corpus, options)
        log_likelihoods.append(log_likelihood)
    return Training(Grammar(native), log_likelihoods, skipped)
