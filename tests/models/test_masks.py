"""Decoders on real vocabularies."""

import json
import zlib

import numpy as np
import pytest
from huggingface_hub import hf_hub_download
from pytest import approx
from transformers import AutoTokenizer

from chartlog import Decoder, Grammar, Parser

END = 50256


def allowed(decoder):
    return np.flatnonzero(decoder.mask()).tolist()


def test_the_masks_are_those_of_llguidance(shared, gpt2):
    walks = [json.loads(line) for line in (shared / "gbnf/masks.jsonl").read_text().splitlines()]
    assert walks
    for walk in walks:
        decoder = Decoder(Grammar.load(shared / "gbnf" / walk["grammar"]), gpt2)
        for token, count, checksum in zip([None, *walk["tokens"]], walk["allowed"], walk["crc32"], strict=True):
            if token is not None:
                decoder.push(token)
            ids = np.array(allowed(decoder), "<u4")
            assert (len(ids), zlib.crc32(ids.tobytes())) == (count, checksum), (walk["grammar"], decoder.tokens)


@pytest.mark.filterwarnings("ignore::chartlog.GrammarWarning")
@pytest.mark.parametrize(
    ("grammar", "text", "expected"),
    [
        ('root ::= root "a" | "b"', "b", ["a", "aa", "aaa", "aaaa", "<|endoftext|>"]),
        ('root ::= ("x"* | "y")* "z"', "z", ["<|endoftext|>"]),
        ("root ::= [0-9] [0-9]?", "7", [*"0123456789", "<|endoftext|>"]),
        ('root ::= "<|endoftext|>"', "", ["<"]),
        ('root ::= " yes"', "", [" ", " y", " ye", " yes"]),
        ('root ::= "a"{0,100000} "b"', "", ["a", "aa", "aaa", "aaaa", "b", "ab"]),
        ('root ::= ("list" | "listen") "ed"', "liste", ["d", "n", "ne", "ned"]),
        ('root ::= "a" loop | "b"\nloop ::= "c" loop', "", ["b"]),
    ],
)
def test_small_grammars(gpt2, grammar, text, expected):
    decoder = Decoder(Grammar.from_string(grammar), gpt2)
    for token in gpt2.encode(text):
        decoder.push(token)
    assert sorted(gpt2.decode([token]) for token in allowed(decoder)) == sorted(expected)


def test_a_character_spans_tokens():
    decoder = Decoder(Grammar.from_string('root ::= "🐈"'), hf_hub_download("distilbert/distilgpt2", "tokenizer.json"))
    for expected in [[172, 8582], [238], [230], [END]]:
        assert allowed(decoder) == expected
        decoder.push(expected[-1])


def test_weights(gpt2):
    weights = np.exp(Decoder(Grammar.from_string('root ::= " yes" @0.9 | " yet" @0.1'), gpt2).log_weights())
    assert [weights[gpt2.encode(text)[0]] for text in [" ye", " yes", " yet"]] == approx([1, 0.9, 0.1])


@pytest.mark.parametrize("name", ["distilbert/distilgpt2", "google-t5/t5-small"])
def test_the_tokens_of_a_sentence_multiply_out_to_its_probability(name):
    tokenizer, english = AutoTokenizer.from_pretrained(name), Grammar.load("builtin:english")
    sentence = " she saw the man with the telescope"
    decoder, total = Decoder(english, tokenizer), 0.0
    for token in [*tokenizer.encode(sentence, add_special_tokens=False), decoder.eos]:
        total += decoder.log_weights()[token]
        decoder.push(token)
    assert total == approx(Parser(english).parse(sentence).log_weight, abs=1e-4)
