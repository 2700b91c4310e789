"""The arguments that several classes take."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from . import _native
from ._errors import Error

Path: TypeAlias = "str | os.PathLike[str]"
Words: TypeAlias = "str | Iterable[str]"


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Bounds on what an input may ask for. `None` leaves the default, which lies well above real use.

    Each is named after its command-line flag. `timeout` is in seconds, for one request or sentence;
    `max_chart_size` is in megabytes, and `max_file_size` in bytes.
    """

    timeout: float | None = None
    max_words: int | None = None
    max_streams: int | None = None
    max_chart_size: int | None = None
    max_term_size: int | None = None
    max_steps: int | None = None
    max_file_size: int | None = None
    max_nesting: int | None = None
    max_repeat: int | None = None


class GrammarOptions(NamedTuple):
    format: str | None
    encoding: str | None
    start: str | None
    normalize: bool
    ignore_case: bool
    limits: Limits | None
    unknown_classes: str | None = None
    lists: tuple[Path, ...] = ()


class ListenerOptions(NamedTuple):
    skip: list[str]
    next: bool
    best: int
    context: str
    min_confidence: float | None
    exact: bool


def file_list(given: Path | Iterable[Path]) -> tuple[Path, ...]:
    return (given,) if isinstance(given, str | os.PathLike) else tuple(given)


class Algorithm:
    """A parsing algorithm, which is a rule program. `str` gives its rules."""

    def __init__(self, native: _native.Algorithm) -> None:
        self._native = native

    @classmethod
    def load(cls, name_or_path: Path) -> Algorithm:
        """The built-in algorithm of this name, or else the one in this file."""
        return cls(_native.Algorithm.load(name_or_path))

    @classmethod
    def from_string(cls, text: str) -> Algorithm:
        """The algorithm that `text` spells out."""
        return cls(_native.Algorithm("<algorithm>", text))

    def __str__(self) -> str:
        return self._native.text()

    def __repr__(self) -> str:
        return f"<Algorithm {self._native.name()}>"


class RuleCost(NamedTuple):
    """What one rule has cost: its time, and the rows that its joins went through."""

    place: str
    rule: str
    seconds: float
    rows: int


class Profile:
    """Gathers what each rule costs in all that it is given to as `profile=`. `str` gives a table."""

    def __init__(self) -> None:
        self._native = _native.Profile()

    def rules(self) -> list[RuleCost]:
        """The rules that have run, dearest first."""
        return [RuleCost(*rule) for rule in self._native.rules()]

    def __str__(self) -> str:
        return self._native.text()


def engine_options(
    semiring: str,
    algorithm: Algorithm | Path | None,
    unknown: str | None,
    workers: int,
    limits: Limits | None,
    profile: Profile | None = None,
    runtime: str | None = None,
) -> _native.Options:
    if algorithm is not None and not isinstance(algorithm, Algorithm):
        algorithm = Algorithm.load(algorithm)
    native = None if algorithm is None else algorithm._native
    return {
        "semiring": semiring,
        "algorithm": native,
        "unknown": unknown,
        "workers": workers,
        "runtime": runtime,
        "limits": limits,
        "profile": None if profile is None else profile._native,
    }


def split(words: Words, characters: bool = False) -> list[str]:
    if characters:
        return list("".join(words))
    return words.split() if isinstance(words, str) else list(words)


def split_all(sentences: Iterable[Words], characters: bool = False) -> list[list[str]]:
    # A string would pass for sentences of one letter each.
    if isinstance(sentences, str):
        raise Error("expected several sentences, not one string")
    return [split(sentence, characters) for sentence in sentences]
