"""Steers the `generate` of Hugging Face's `transformers` by a grammar. It needs the extra of that name."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ._decoder import Decoder
from ._errors import Error
from ._grammar import Grammar
from ._options import Limits

try:
    import torch
    import transformers
except ImportError as error:
    raise ImportError("chartlog.transformers needs `pip install chartlog[transformers]`") from error

if TYPE_CHECKING:
    from numpy.typing import NDArray

__all__ = ["LogitsProcessor"]


class LogitsProcessor(transformers.LogitsProcessor):  # type: ignore[misc]
    """Rules out the tokens that a grammar does not allow, and adds `weight` times their log weights to the rest.

    The grammar holds for what is generated, and not for the prompt. One processor serves one call of
    `generate` after another. `weight=0` only masks. The other arguments are those of `Decoder`.

    Attributes:
        decoder: The empty text, of which each row is a fork. Editing its grammar edits theirs.
    """

    def __init__(
        self,
        grammar: Grammar,
        tokenizer: object,
        weight: float = 1.0,
        *,
        eos: int | None = None,
        free_first_space: bool = False,
        free_case: bool = False,
        free_punctuation: bool = False,
        limits: Limits | None = None,
    ) -> None:
        if not 0 <= weight < math.inf:
            raise Error(f"the weight must be a finite number that is not negative, and {weight} is not")
        self.weight = weight
        self.decoder = Decoder(
            grammar,
            tokenizer,
            eos=eos,
            free_first_space=free_first_space,
            free_case=free_case,
            free_punctuation=free_punctuation,
            limits=limits,
        )
        state = self.decoder.state
        if state.status == "dead":
            raise Error("the grammar has no sentences")
        if weight > 0 and state.log_prefix == math.inf:
            raise Error(
                "the weights of the sentences have no finite sum, so tokens have none: "
                "pass weight=0 to use only the mask, or load the grammar with normalize=True"
            )
        # The rows of the last step, by their tokens, since beams change places. A finished one has no decoder.
        self._rows: dict[bytes, Decoder | None] = {}

    def reset(self) -> None:
        """Takes the next rows as prompts. It is needed only if they are the very output of a call that was cut off."""
        self._rows = {}

    def __call__(self, input_ids: torch.Tensor, scores: torch.Tensor) -> torch.Tensor:
        rows = input_ids.cpu().numpy()
        keys = [row.tobytes() for row in rows]
        self._rows = self._follow(rows) or dict.fromkeys(keys, self.decoder)
        added = {key: self._scores(decoder, scores.shape[-1]) for key, decoder in self._rows.items()}
        return scores + torch.from_numpy(np.stack([added[key] for key in keys])).to(scores)

    def _follow(self, rows: NDArray[np.int64]) -> dict[bytes, Decoder | None]:
        """The rows, if each is one of the last step's and a token more. Otherwise they begin a new call."""
        if any(row[:-1].tobytes() not in self._rows for row in rows):
            return {}
        followed: dict[bytes, Decoder | None] = {}
        for row in rows:
            parent, token = self._rows[row[:-1].tobytes()], int(row[-1])
            followed[row.tobytes()] = None
            if parent is not None and token != self.decoder.eos and token < self.decoder.vocabulary_size:
                decoder = parent.fork()
                # Beam search fills its rows with tokens that were ruled out, if too few were not.
                if decoder.push(token).status != "dead":
                    followed[row.tobytes()] = decoder
        # Generation stops once every row has ended.
        return {} if all(row[-1] == self.decoder.eos for row in rows) else followed

    def _scores(self, decoder: Decoder | None, width: int) -> NDArray[np.float32]:
        """A model may have more logits than its tokenizer has tokens, or fewer."""
        scores = np.full(max(width, self.decoder.vocabulary_size), -np.inf, np.float32)
        if decoder is None:
            scores[self.decoder.eos] = 0
        elif self.weight == 0:
            np.putmask(scores[: decoder.vocabulary_size], decoder.mask(), 0)
        else:
            scores[: decoder.vocabulary_size] = self.weight * decoder.log_weights()
        return scores[:width]
