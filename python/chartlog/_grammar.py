"""Grammars, and the treebanks that they can be read off."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

from . import _native
from ._errors import Error, GrammarWarning
from ._options import GrammarOptions, Limits, Path, file_list
from ._tree import Tree

if TYPE_CHECKING:
    import nltk


class Grammar:
    """Weighted rules and a start symbol. It never changes: a `Session` edits a copy of its own.

    `str` gives its rules in a notation that `from_string` reads back exactly. A pickle also keeps
    its own notation and its options, and needs none of its files.
    """

    def __init__(self, native: _native.Grammar) -> None:
        self._native = native

    @classmethod
    def load(
        cls,
        path: Path,
        *,
        format: str | None = None,
        encoding: str | None = None,
        start: str | None = None,
        normalize: bool = False,
        ignore_case: bool = False,
        unknown_classes: str | None = None,
        lists: Path | Iterable[Path] = (),
        limits: Limits | None = None,
    ) -> Grammar:
        """Reads a file in any notation, or the example `builtin:NAME`. Likely mistakes draw a `GrammarWarning`.

        Args:
            format: The notation. Without it, the content and the extension decide.
            encoding: The file's encoding. Without it, the content decides.
            start: Overrides the grammar's own start symbol.
            normalize: Scales the weights of each left-hand side to sum to 1, also after edits.
            ignore_case: Compares words in lower case.
            unknown_classes: `"earleyx"`, `"berkeley"` or `"chartlog"`: how its classes of unknown words are named.
            lists: Files of lists for a speech grammar, in the notation of Home Assistant's templates.
        """
        options = GrammarOptions(
            format, encoding, start, normalize, ignore_case, limits, unknown_classes, file_list(lists)
        )
        return cls._checked(_native.Grammar.load(path, options))

    @classmethod
    def from_string(
        cls,
        text: str,
        *,
        format: str | None = None,
        start: str | None = None,
        normalize: bool = False,
        ignore_case: bool = False,
        unknown_classes: str | None = None,
        lists: Path | Iterable[Path] = (),
        limits: Limits | None = None,
    ) -> Grammar:
        """Reads a text, as `load` does a file."""
        options = GrammarOptions(format, None, start, normalize, ignore_case, limits, unknown_classes, file_list(lists))
        return cls._checked(_native.Grammar.from_text(text, options))

    @classmethod
    def from_nltk(cls, grammar: nltk.CFG, *, normalize: bool = False, ignore_case: bool = False) -> Grammar:
        """Converts one of NLTK's `CFG`, `PCFG` or `FeatureGrammar`."""
        from nltk.grammar import FeatureGrammar, ProbabilisticProduction, is_terminal

        options = GrammarOptions(None, None, None, normalize, ignore_case, None)
        if isinstance(grammar, FeatureGrammar):
            text = "\n".join([f"%start {grammar.start()!r}", *map(str, grammar.productions())])
            return cls._checked(_native.Grammar.from_text(text, options._replace(format="fcfg")))
        # Weights that are written twice add up, but a rule without one counts once.
        weighted = isinstance(grammar.productions()[0], ProbabilisticProduction)
        rules = grammar.productions() if weighted else dict.fromkeys(grammar.productions())
        productions = [
            (str(rule.lhs()), [(str(x), is_terminal(x)) for x in rule.rhs()], rule.prob() if weighted else 1.0)
            for rule in rules
        ]
        return cls._checked(_native.Grammar.from_productions(str(grammar.start()), productions, options))

    @classmethod
    def _checked(cls, native: _native.Grammar) -> Grammar:
        for warning in native.warnings():
            warnings.warn(warning, GrammarWarning, stacklevel=3)
        return cls(native)

    @property
    def start(self) -> str:
        """The start symbol."""
        return self._native.start()

    @cached_property
    def vocabulary(self) -> tuple[str, ...]:
        """The words, sorted. This is the order of `Session.next_log_probs`."""
        return tuple(self._native.vocabulary())

    def rules(self) -> dict[str, float]:
        """The weight of each rule, such as `"NP -> Det N"`, in the order in which they were written."""
        return dict(self._native.rules())

    def export(self, to: str) -> str:
        """The text of a file for a recogniser: `gbnf` for whisper.cpp, `vosk` for a list of words, or `nltk`."""
        return self._native.export(to)

    def __getstate__(self) -> str:
        return self._native.snapshot()

    def __setstate__(self, snapshot: str) -> None:
        self._native = _native.Grammar.restore(snapshot)

    def __str__(self) -> str:
        return self._native.text()

    def __repr__(self) -> str:
        return f"<Grammar of {self.start} over {len(self.vocabulary)} words>"


class Treebank:
    """Trees with no empty elements, function tags or indices, each under a node `ROOT`."""

    def __init__(self, native: _native.Treebank) -> None:
        self._native = native

    @classmethod
    def load(
        cls,
        paths: Path | Iterable[Path],
        *,
        keep_labels: bool = False,
        encoding: str | None = None,
        limits: Limits | None = None,
    ) -> Treebank:
        """Reads files and folders of trees: Penn-style, in Negra's export format or in Alpino's XML.

        With `keep_labels`, nothing is cut from a label. What is doubtful in a file draws a `GrammarWarning`.
        """
        paths = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
        native = _native.Treebank(paths, encoding, limits, keep_labels)
        for warning in native.warnings():
            warnings.warn(warning, GrammarWarning, stacklevel=2)
        return cls(native)

    @property
    def cut_labels(self) -> int:
        """How many nodes have lost a function tag or an index."""
        return self._native.cut_labels()

    def trees(self) -> list[Tree]:
        """The trees, in the order in which they were read."""
        return [Tree(tree) for tree in self._native.trees()]

    def grammar(self, *, rare: int = 1, unknown: str = "UNK", refine: bool = False) -> Grammar:
        """Weighs each rule by its relative frequency. Words seen at most `rare` times become `unknown`.

        With `refine`, the grammar is annotated and smoothed to parse new text well, and rare words become
        classes such as `UNK-LC-ed`. It needs no `unknown`, and its trees have the treebank's own labels.
        """
        if refine and unknown != "UNK":
            raise Error("a refined grammar names its own classes of unknown words")
        return Grammar(self._native.refined_grammar(rare) if refine else self._native.grammar(rare, unknown))
