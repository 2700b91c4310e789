"""What sessions and parsers answer."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

from . import _native
from ._tree import Tree


@dataclass(slots=True)
class State:
    """The values of a session's input.

    Attributes:
        length: The number of words.
        status: Whether they are a sentence, only the beginning of one, or not even that.
        log_prefix: The logarithm of the weight of all sentences that begin with them.
        log_weight: The logarithm of their weight as a sentence.
        count: Under the counting semiring, their number of derivations: an `int`, or `math.inf`.
    """

    length: int
    status: Literal["complete", "viable", "dead"]
    log_prefix: float
    log_weight: float
    count: int | float | None


class NextWord(NamedTuple):
    """A word that may come next, or `None` for the end. Where the prefix weight diverges, `p` is NaN."""

    word: str | None
    p: float
    log_p: float


class Reading(NamedTuple):
    """One derivation.

    Attributes:
        words: They say what path it takes through a lattice, or how it completes a prefix.
        tags: Those of a speech grammar that it passes.
        derivation: For a tree-adjoining grammar, which trees were attached where.
        answer: For a DCG or a feature grammar, its instance of the start category.
    """

    log_weight: float
    tree: Tree
    words: list[str]
    tags: list[str]
    derivation: Tree | None
    answer: str | None


class Node(NamedTuple):
    """A symbol over a stretch of the input. A discontinuous one has the `spans` of its parts."""

    symbol: str
    start: int
    end: int
    spans: tuple[tuple[int, int], ...] = ()


class ForestRule(NamedTuple):
    """A rule of the grammar, applied at one place. A string on the right is a word."""

    lhs: Node
    rhs: tuple[Node | str, ...]
    log_weight: float


class Marginal(NamedTuple):
    """A constituent of some derivation, and how often one that is drawn by weight is `expected` to have it."""

    node: Node
    log_inside: float
    log_outside: float
    expected: float


class Rejection(NamedTuple):
    """Why a sentence has no derivation.

    Attributes:
        at: The index of the first word that no sentence allows there, or the length if it stops short.
        expected: The words that would fit there.
        could_end: Whether the sentence could have ended there.
        unknown: Whether the grammar lacks the word there.
    """

    at: int
    expected: list[str]
    could_end: bool
    unknown: bool


@dataclass(slots=True)
class Parse:
    """What was found out about a sentence or a lattice.

    Attributes:
        accepted: Whether it has a derivation.
        log_weight: The logarithm of its weight. A semiring that ignores weights gives 0 to all it accepts.
        count: Under the counting semiring, its number of derivations: an `int`, or `math.inf`.
        best: The best readings, best first.
        forest, marginals: `None` unless they were asked for.
        rejection: Where a sentence went wrong, if it did and that can be found within its budget.
        answers: For a DCG or a feature grammar, the distinct instances of the start category.
    """

    accepted: bool
    log_weight: float
    count: int | float | None
    best: list[Reading]
    forest: list[ForestRule] | None
    marginals: list[Marginal] | None
    rejection: Rejection | None
    answers: list[str] | None


@dataclass(slots=True)
class Prefixes:
    """The weights of the prefixes of a sentence.

    Attributes:
        words: The sentence.
        log_prefix: The logarithm of the prefix weight after each word.
        surprisal: Of each word, in bits: `inf` if it cannot come there, and NaN after that.
        log_weight: The logarithm of the weight of the words as a whole sentence.
        log_total: The logarithm of the weight of all sentences.
    """

    words: list[str]
    log_prefix: list[float]
    surprisal: list[float]
    log_weight: float
    log_total: float


@dataclass(slots=True)
class Evaluation:
    """How a grammar does on the sentences of up to 40 words in a treebank.

    Attributes:
        unparsed: How many have no parse. Their brackets count as missed.
        precision, recall, f1: Of labelled brackets, between 0 and 1.
        perplexity: Over the words and ends of the sentences that parse. It needs the inside semiring.
        words, unknown_words: How many words they have, and how many of those the grammar lacks.
    """

    sentences: int
    unparsed: int
    precision: float
    recall: float
    f1: float
    perplexity: float
    words: int
    unknown_words: int


@dataclass(slots=True)
class Verdict:
    """What a grammar makes of one line of a `Suite`.

    Attributes:
        line: From 1.
        passed: Whether the sentence has as many parses as the suite asks for.
        wanted: How many that is: `"some"`, a number or `"inf"`.
        count: How many it has: an `int`, or `math.inf`. It is `None` if there is an `error`.
        error: The message, if the sentence passes a limit.
        stream: The name of the stream that holds it. Ask that for its parses, or for why it has none.
        unknown: The indexes of its words that the grammar lacks.
    """

    line: int
    words: list[str]
    passed: bool
    wanted: str
    count: int | float | None
    error: str | None
    stream: str
    unknown: list[int]


class Correction(NamedTuple):
    """Words that were misheard. `heard` is empty for a word that was dropped, and `meant` for one that was added."""

    heard: str
    meant: str


@dataclass(slots=True)
class Command:
    """What the speaker asked for.

    Attributes:
        intent: The name of an intent, or under JSGF and SRGS, of the public or root rule.
        confidence: The probability of this intent with these slots, against all else that may have been said.
        text: What was meant, in the grammar's words.
        corrections: Where that differs from what was heard.
    """

    intent: str
    slots: dict[str, object]
    confidence: float
    text: str
    corrections: list[Correction]


@dataclass(slots=True)
class Reply:
    """What a grammar makes of a recogniser's hypothesis.

    Attributes:
        words: The words that were parsed, as the grammar spells them.
        final: Whether the hypothesis ended the utterance.
        alternative: Which was chosen, from 0, if there were several.
        done: Whether the command is complete and no word can follow it.
        next: What may follow, likeliest first, if that was asked for.
        best: The best readings, once the command is complete.
        rejection: If the words are dead, where they died and what was expected there.
        command: What to do, if the hypothesis is final and near enough to a sentence of a speech grammar.
    """

    words: list[str]
    final: bool
    state: State
    alternative: int | None
    done: bool
    next: list[NextWord] | None
    best: list[Reading]
    rejection: Rejection | None
    command: Command | None


def readings(rows: list[_native.Reading]) -> list[Reading]:
    return [
        Reading(log_weight, Tree(tree), words, tags, derivation and Tree(derivation), answer)
        for log_weight, tree, words, tags, derivation, answer in rows
    ]


def node(row: _native.Node) -> Node:
    return Node(*row[:3], tuple(row[3]))


def forest(rows: list[_native.ForestRule]) -> list[ForestRule]:
    return [
        ForestRule(node(lhs), tuple(part if isinstance(part, str) else node(part) for part in rhs), log_weight)
        for lhs, rhs, log_weight in rows
    ]


def marginals(rows: list[_native.Marginal]) -> list[Marginal]:
    return [Marginal(node(row[0]), *row[1:]) for row in rows]


def parse(row: _native.Parse) -> Parse:
    accepted, log_weight, count, best, rules, constituents, rejection, answers = row
    return Parse(
        accepted,
        log_weight,
        count,
        readings(best),
        None if rules is None else forest(rules),
        None if constituents is None else marginals(constituents),
        None if rejection is None else Rejection(*rejection),
        answers,
    )
