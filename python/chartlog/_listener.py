"""Following a speech recogniser."""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterable, Mapping

from . import _native
from ._errors import GrammarWarning
from ._grammar import Grammar
from ._lattice import Lattice
from ._options import Algorithm, Limits, ListenerOptions, Path, Profile, Words, engine_options, split
from ._results import Command, Correction, NextWord, Rejection, Reply, State, readings


class Listener:
    """Follows a speech recogniser, and parses only what differs from one hypothesis to the next.

    Args:
        skip: Fillers to drop, such as `"uh um"`, or with phrases, `["uh", "you know"]`.
        next: Whether a reply says what may follow.
        best: How many of the best readings of a complete command a reply gives.
        context: What a template's `requires_context` sees, such as `{"area": "Kitchen"}`.
        min_confidence: Below it, there is no command. The default is that of `chartlog listen`.
        exact: Whether to correct nothing.

    The other arguments are those of `Session`.
    """

    def __init__(
        self,
        grammar: Grammar,
        *,
        skip: Words = (),
        next: bool = False,
        best: int = 1,
        context: Mapping[str, object] | None = None,
        min_confidence: float | None = None,
        exact: bool = False,
        semiring: str = "inside",
        algorithm: Algorithm | Path | None = None,
        unknown: str | None = None,
        workers: int = 1,
        limits: Limits | None = None,
        profile: Profile | None = None,
    ) -> None:
        options = engine_options(semiring, algorithm, unknown, workers, limits, profile)
        wanted = ListenerOptions(split(skip), next, best, json.dumps(dict(context or {})), min_confidence, exact)
        self._native = _native.Listener(grammar._native, options, wanted)
        for warning in self._native.warnings():
            warnings.warn(warning, GrammarWarning, stacklevel=2)

    def hear(self, hypothesis: str | Mapping[str, object]) -> Reply:
        """Answers a recogniser's result: a plain text, which is final, or its JSON, as a string or decoded.

        Each replaces the whole input, so nothing needs clearing between utterances.
        """
        words, final, state, alternative, done, rows, best, dead, command = self._native.hear(_message(hypothesis))
        next_words = None if rows is None else [NextWord(*row) for row in rows]
        rejection = None if dead is None else Rejection(*dead)
        return Reply(
            words, final, State(*state), alternative, done, next_words, readings(best), rejection, _command(command)
        )

    def command(self, heard: str | Mapping[str, object] | Lattice) -> Command | None:
        """The command in a recogniser's result or lattice, without the rest of a reply."""
        if isinstance(heard, Lattice):
            return _command(self._native.command_in_lattice(heard._native))
        return _command(self._native.command(_message(heard)))

    def set_list(self, name: str, values: Iterable[object] | Mapping[str, object]) -> None:
        """Replaces a list by its new values, or by a definition such as `{"range": {"from": 1, "to": 9}}`.

        A value is a text, or a dictionary with `in`, `out` and `context`. Only the difference is applied.
        """
        if isinstance(values, str):
            values = [values]
        definition = dict(values) if isinstance(values, Mapping) else {"values": list(values)}
        self._native.set_list(name, json.dumps(definition))


def _message(hypothesis: str | Mapping[str, object]) -> str:
    return hypothesis if isinstance(hypothesis, str) else json.dumps(dict(hypothesis))


def _command(text: str | None) -> Command | None:
    if text is None:
        return None
    fields = json.loads(text)
    return Command(**fields | {"corrections": [Correction(**each) for each in fields["corrections"]]})
