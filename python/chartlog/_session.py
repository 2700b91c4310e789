"""Live parsing."""

from __future__ import annotations

import itertools
import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, TypeVar

from . import _native, _results
from ._errors import GrammarWarning
from ._grammar import Grammar
from ._options import Algorithm, Limits, Path, Profile, Words, engine_options, split
from ._results import ForestRule, Marginal, NextWord, Reading, Rejection, State

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_T = TypeVar("_T")

# Closing a fork costs more than making one, so a fork waits until this many are due.
_MOST_ABANDONED = 1000


class _Shared:
    """What the streams of one session have in common."""

    def __init__(self, native: _native.Session, grammar: Grammar) -> None:
        self.native = native
        self.grammar: Grammar | None = grammar
        self.characters = grammar._native.is_characters()
        self.numbers = itertools.count(1)
        self.warned = False
        # The garbage collector may run in the middle of a request, so it only lists what to close.
        self.abandoned: list[str] = []

    def sweep(self) -> None:
        while True:
            try:
                name = self.abandoned.pop()
            except IndexError:
                return
            self.native.close(name)


class Session:
    """An input that changes word by word, under a grammar that can be edited.

    A request that raises `Error` changes nothing. Threads may share a session, and take turns.

    Args:
        semiring: `inside`, `viterbi`, `boolean`, `counting`, `forest`, `viterbi-derivation` or `n-best`.
        algorithm: The name of a built-in one, a file, or an `Algorithm`. The default suits the grammar.
        unknown: A word of the grammar that stands in for any that it lacks.
        workers: The number of threads, among which streams are dealt out.
        limits: What a request may cost.
    """

    _name = ""
    _is_anonymous = False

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
        self._native = _native.Session(grammar._native, options)
        self._shared = _Shared(self._native, grammar)

    @property
    def name(self) -> str:
        """The name of this stream. A new session's is `""`."""
        return self._name

    @property
    def grammar(self) -> Grammar:
        """The grammar as it is now."""
        if self._shared.grammar is None:
            self._shared.grammar = Grammar(self._native.grammar())
        return self._shared.grammar

    @property
    def state(self) -> State:
        """Where the input stands."""
        return State(*self._native.state(self._name))

    @property
    def words(self) -> list[str]:
        """The input, with the first word of any alternatives."""
        return self._native.words(self._name)

    def push(self, word: str) -> State:
        """Appends a word."""
        return self._changed(self._native.extend(self._name, [word]))

    def extend(self, words: Words) -> State:
        """Appends a list of words, or those of a string."""
        return self._changed(self._native.extend(self._name, split(words, self._shared.characters)))

    def push_alternatives(self, alternatives: Mapping[str, float] | Iterable[tuple[str, float]]) -> State:
        """Appends one position at which any of several words may stand, each with a plain weight."""
        pairs = alternatives.items() if isinstance(alternatives, Mapping) else alternatives
        return self._changed(self._native.push_alternatives(self._name, list(pairs)))

    def pop(self, count: int = 1) -> State:
        """Retracts the last words."""
        return self._changed(self._native.pop(self._name, count))

    def set(self, words: Words) -> State:
        """Replaces the input. Only the difference is applied, be it at the end, the start or the middle."""
        return self._changed(self._native.set(self._name, split(words, self._shared.characters)))

    def _changed(self, row: _native.State) -> State:
        state = State(*row)
        shared = self._shared
        if shared.abandoned:
            shared.sweep()
        if state.log_prefix == math.inf and not shared.warned:
            shared.warned = True
            warnings.warn(self._native.divergence(self._name) or "", GrammarWarning, stacklevel=3)
        return state

    def next(self, top: int | None = None) -> list[NextWord]:
        """What may follow, likeliest first. Without `top` the list is whole, and sums to 1."""
        return [NextWord(*row) for row in self._native.next(self._name, top)]

    def next_log_probs(self, *, end: bool = False) -> NDArray[np.float64]:
        """The logarithm of the probability that each word of `self.grammar.vocabulary` comes next.

        With `end`, one more entry stands for the end of the sentence, so that the probabilities sum to 1.
        """
        import numpy as np

        log_probs = np.frombuffer(self._native.next_log_probs(self._name), dtype=np.float64)
        return log_probs if end else log_probs[:-1]

    def best(self, top: int = 1) -> list[Reading]:
        """The best readings of the input, or if it is only a prefix, of the sentences that begin with it."""
        return _results.readings(self._native.best(self._name, top))

    def forest(self) -> list[ForestRule]:
        """All the derivations of the input as a sentence, as a grammar. The rules of its root come first."""
        return _results.forest(self._native.forest(self._name))

    def marginals(self) -> list[Marginal]:
        """The inside and outside weights of the constituents of the input as a sentence."""
        return _results.marginals(self._native.marginals(self._name))

    def answers(self) -> list[str] | None:
        """For a DCG or a feature grammar, the distinct instances of the start category, sorted."""
        return self._native.answers(self._name)

    def rejection(self) -> Rejection | None:
        """Why the input is not a sentence, if it is not."""
        row = self._native.rejection(self._name)
        return None if row is None else Rejection(*row)

    def add_rule(self, text: str) -> list[str]:
        """Adds the rules in `text`, or sets the weights of those that exist.

        Like every edit, it updates all the streams, and returns the names of those whose status or
        weight as a sentence changed.
        """
        return self._edit(self._native.add_rule, text)

    def remove_rule(self, text: str) -> list[str]:
        """Retracts the rules in `text`."""
        return self._edit(self._native.remove_rule, text)

    def load(self, grammar: Grammar | str) -> list[str]:
        """Replaces the grammar by another, or by the one in a text. Only the difference is applied."""
        self._shared.warned = False
        if isinstance(grammar, str):
            return self._edit(self._native.load, grammar)
        return self._edit(self._native.replace, grammar._native)

    def _edit(self, edit: Callable[[_T], list[str]], argument: _T) -> list[str]:
        self._shared.sweep()
        try:
            return edit(argument)
        finally:
            self._shared.grammar = None

    def stream(self, name: str) -> Session:
        """The input of this name under the same grammar. One that was never used is empty."""
        other = Session.__new__(Session)
        other._native = self._native
        other._shared = self._shared
        other._name = name
        return other

    def streams(self) -> list[str]:
        """The names of the streams that are open, sorted."""
        self._shared.sweep()
        return self._native.streams()

    def fork(self, into: str | None = None) -> Session:
        """A new stream with this one's input. The two share the chart so far, and none of it is copied.

        A fork that is given no name is closed once nothing refers to it.
        """
        if len(self._shared.abandoned) > _MOST_ABANDONED:
            self._shared.sweep()
        other = self.stream(f"<fork {next(self._shared.numbers)}>" if into is None else into)
        self._native.fork(self._name, other._name)
        other._is_anonymous = into is None
        return other

    def close(self) -> None:
        """Frees this stream's input and chart. It is then empty, and can be used again."""
        self._native.close(self._name)

    def __del__(self) -> None:
        if self._is_anonymous:
            self._shared.abandoned.append(self._name)

    def __repr__(self) -> str:
        return f"<Session {' '.join(self.words)!r}: {self.state.status}>"
