"""Following a speech recogniser."""

from __future__ import annotations

import json
import warnings
from collections.abc import Mapping

from . import _native
from ._errors import GrammarWarning
from ._grammar import Grammar
from ._options import Algorithm, Limits, Path, Profile, Words, engine_options, split
from ._results import NextWord, Reply, State, readings


class Listener:
    """Follows a speech recogniser, and parses only what differs from one hypothesis to the next.

    Args:
        skip: Fillers to drop, such as `"uh um"`.
        next: Whether a reply says what may follow.
        best: How many of the best readings of a complete command a reply gives.

    The other arguments are those of `Session`.
    """

    def __init__(
        self,
        grammar: Grammar,
        *,
        skip: Words = (),
        next: bool = False,
        best: int = 1,
        semiring: str = "inside",
        algorithm: Algorithm | Path | None = None,
        unknown: str | None = None,
        workers: int = 1,
        limits: Limits | None = None,
        profile: Profile | None = None,
    ) -> None:
        options = engine_options(semiring, algorithm, unknown, workers, limits, profile)
        self._native = _native.Listener(grammar._native, options, split(skip), next, best)
        if warning := self._native.divergence():
            warnings.warn(warning, GrammarWarning, stacklevel=2)

    def hear(self, hypothesis: str | Mapping[str, object]) -> Reply:
        """Answers a recogniser's result: a plain text, which is final, or its JSON, as a string or decoded.

        Each replaces the whole input, so nothing needs clearing between utterances.
        """
        message = hypothesis if isinstance(hypothesis, str) else json.dumps(dict(hypothesis))
        words, final, state, alternative, done, rows, best = self._native.hear(message)
        next_words = None if rows is None else [NextWord(*row) for row in rows]
        return Reply(words, final, State(*state), alternative, done, next_words, readings(best))
