"""Word lattices."""

from __future__ import annotations

from collections.abc import Iterable

from . import _native
from ._options import Limits, Path


class Lattice:
    """A weighted graph of a recogniser's hypotheses, for `Parser.parse`."""

    def __init__(self, native: _native.Lattice) -> None:
        self._native = native

    @classmethod
    def load(
        cls,
        path: Path,
        *,
        symbols: Path | None = None,
        acoustic_scale: float | None = None,
        lm_scale: float | None = None,
        encoding: str | None = None,
        limits: Limits | None = None,
    ) -> list[Lattice]:
        """Reads the lattices in an HTK SLF, Kaldi text or OpenFst text file. The first two can hold several.

        Args:
            symbols: The table of words, for a lattice that numbers them.
            acoustic_scale, lm_scale: Override the scales in the file.
        """
        lattices = _native.Lattice.load(path, symbols, acoustic_scale, lm_scale, encoding, limits)
        return [cls(lattice) for lattice in lattices]

    @classmethod
    def from_links(cls, links: Iterable[tuple[int, int, str | None, float]], *, start: int = 0, end: int) -> Lattice:
        """The paths from `start` to `end`. A link is `(from, to, word, log_weight)`; `None` is no word."""
        return cls(_native.Lattice(list(links), start, end))

    @property
    def name(self) -> str | None:
        """The name of the utterance, if the file gives one."""
        return self._native.name()
