"""Steering a model that writes subword tokens."""

from __future__ import annotations

import copy
import os
from functools import lru_cache
from typing import TYPE_CHECKING

from . import _native
from ._errors import Error
from ._grammar import Grammar
from ._options import Limits
from ._results import State

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# A program has few tokenizers, and may have a new grammar for each request.
_from_json = lru_cache(maxsize=2)(_native.Vocabulary.from_json)


def _vocabulary(tokenizer: object, eos: int | None) -> _native.Vocabulary:
    if isinstance(tokenizer, str | os.PathLike):
        return _native.Vocabulary.load(tokenizer, eos)
    # A processor, such as Whisper's, holds its tokenizer.
    tokenizer = getattr(tokenizer, "tokenizer", tokenizer)
    to_json = getattr(getattr(tokenizer, "backend_tokenizer", tokenizer), "to_str", None)
    if to_json is None:
        raise Error(f"expected a path to tokenizer.json or a fast tokenizer, not a {type(tokenizer).__name__}")
    return _from_json(to_json(), getattr(tokenizer, "eos_token_id", None) if eos is None else eos)


class Decoder:
    """A text that grows by a model's tokens, under a grammar of characters or a context-free one of words.

    A grammar of words is spelled with one space before each word. What is free may be written either
    way, and each way has the whole weight. A request that raises `Error` changes nothing.

    Args:
        tokenizer: A path to `tokenizer.json`, or a Hugging Face tokenizer: byte-level or SentencePiece.
        eos: The token that ends a text, if that is not the tokenizer's own.
        free_first_space: The space before the first word may be left out.
        free_case: Each letter may be a capital or not.
        free_punctuation: A sentence may end in `.`, `?` or `!`.
        limits: What a request may cost.
    """

    def __init__(
        self,
        grammar: Grammar,
        tokenizer: object,
        *,
        eos: int | None = None,
        free_first_space: bool = False,
        free_case: bool = False,
        free_punctuation: bool = False,
        limits: Limits | None = None,
    ) -> None:
        self._vocabulary = _vocabulary(tokenizer, eos)
        self._native = _native.Decoder(
            grammar._native, self._vocabulary, free_first_space, free_case, free_punctuation, limits
        )

    @property
    def eos(self) -> int:
        """The token that ends a text."""
        return self._vocabulary.eos()

    @property
    def vocabulary_size(self) -> int:
        """The number of ids, which is the length of a mask."""
        return self._vocabulary.size()

    @property
    def grammar(self) -> Grammar:
        """The grammar as it is now."""
        return Grammar(self._native.grammar())

    @property
    def tokens(self) -> list[int]:
        """The tokens so far."""
        return self._native.tokens()

    @property
    def state(self) -> State:
        """Where the text stands. Its length is in tokens."""
        return State(*self._native.state())

    def push(self, token: int) -> State:
        """Appends a token. One that is not allowed leaves the text dead until it is popped."""
        if token < 0:
            raise Error(f"there is no token {token}")
        return State(*self._native.push(token))

    def pop(self, count: int = 1) -> State:
        """Retracts the last tokens."""
        return State(*self._native.pop(count))

    def fork(self) -> Decoder:
        """A decoder with the same text. The two share their grammar and all that is known of it."""
        other = copy.copy(self)
        other._native = self._native.fork()
        return other

    def mask(self) -> NDArray[np.bool_]:
        """For each token, whether some sentence allows it next."""
        import numpy as np

        return np.frombuffer(self._native.mask(), np.bool_)

    def log_weights(self) -> NDArray[np.float32]:
        """For each token, the logarithm of the prefix weight with it over that without.

        The end of the text has its weight as a sentence over its prefix weight. So the tokens of a sentence
        multiply out to its probability, however it is cut. It raises `Error` if the prefix weight is infinite.
        """
        import numpy as np

        return np.frombuffer(self._native.log_weights(), np.float32)

    def add_rule(self, text: str) -> None:
        """Adds the rules in `text`, or sets the weights of those that exist. Every edit holds for all forks."""
        self._native.add_rule(text)

    def remove_rule(self, text: str) -> None:
        """Retracts the rules in `text`."""
        self._native.remove_rule(text)

    def load(self, grammar: Grammar | str) -> None:
        """Replaces the grammar by another, or by the one in a text."""
        if isinstance(grammar, str):
            self._native.load(grammar)
        else:
            self._native.replace(grammar._native)

    def __repr__(self) -> str:
        return f"<Decoder after {len(self.tokens)} tokens: {self.state.status}>"
