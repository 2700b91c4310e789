"""Suites of sentences."""

from __future__ import annotations

from . import _native
from ._options import Path
from ._results import Verdict
from ._session import Session


class Suite:
    """Sentences, one a line: `words` must parse, `* words` must not, and `12 : words` must have 12 parses."""

    def __init__(self, native: _native.Suite) -> None:
        self._native = native

    @classmethod
    def load(cls, path: Path) -> Suite:
        """Reads a file."""
        return cls(_native.Suite.load(path))

    @classmethod
    def from_string(cls, text: str) -> Suite:
        """Reads a text."""
        return cls(_native.Suite(text))

    def judge(self, session: Session) -> list[Verdict]:
        """One verdict for each sentence, in order. The session must use the counting semiring.

        Each sentence stays open in a stream whose name begins with `:`, so judging again after an edit
        parses nothing anew. Any other stream whose name begins so is closed.
        """
        return [Verdict(*row) for row in session._native.judge(self._native)]
