"""The logits processor under each way of searching, and the examples."""

import doctest
import json
import math
import re
import subprocess
import sys
from pathlib import Path

import pytest
import torch
from pytest import approx
from transformers import AutoModelForCausalLM, AutoModelForSeq2SeqLM, AutoTokenizer

from chartlog import Error, Grammar, Parser, Session
from chartlog.transformers import LogitsProcessor

EXAMPLES = Path(__file__).parents[2] / "examples" / "decoding"
PETS = Grammar.from_string("S -> 'a' N | 'two' N 'and' 'a' N\nN -> 'cat' | 'dog' | 'axolotl'")
SEARCHES = [{}, {"do_sample": True, "num_return_sequences": 2}, {"num_beams": 4, "num_return_sequences": 3}]


@pytest.fixture(scope="module")
def model():
    return AutoModelForCausalLM.from_pretrained("distilbert/distilgpt2")


def assert_sentences(grammar, texts):
    assert texts and all(Parser(grammar).parse(text).accepted for text in texts), texts


@pytest.mark.parametrize("weight", [0, 1])
def test_one_processor_serves_each_search_of_a_batch(gpt2, model, weight):
    steering = LogitsProcessor(PETS, gpt2, weight)
    given = gpt2(["I have", "At home she keeps"], return_tensors="pt", padding=True)
    for search in SEARCHES:
        rows = model.generate(**given, logits_processor=[steering], max_new_tokens=30, **search)
        assert_sentences(PETS, gpt2.batch_decode(rows[:, given.input_ids.shape[1] :], skip_special_tokens=True))


def test_an_encoder_decoder_model_with_padded_logits():
    tokenizer = AutoTokenizer.from_pretrained("google-t5/t5-small")
    model = AutoModelForSeq2SeqLM.from_pretrained("google-t5/t5-small")
    assert model.config.vocab_size > len(tokenizer)
    given = tokenizer(["summarize: a dog", "summarize: two cats and a dog"], return_tensors="pt", padding=True)
    for search in SEARCHES:
        rows = model.generate(**given, logits_processor=[LogitsProcessor(PETS, tokenizer)], max_new_tokens=30, **search)
        assert_sentences(PETS, tokenizer.batch_decode(rows, skip_special_tokens=True))


def test_rows_that_change_places_keep_their_texts(gpt2):
    steering = LogitsProcessor(Grammar.from_string('root ::= "a" "x" "1" @3 | "b" "y" "2"'), gpt2, weight=2)
    a, b, x, y, one, two = gpt2.convert_tokens_to_ids(list("abxy12"))

    def scores(*rows):
        return steering(torch.tensor(rows), torch.zeros(len(rows), 50304))

    assert scores([0], [0])[1, a].item() == approx(2 * math.log(0.75))
    scores([0, a], [0, b])
    last = scores([0, b, y], [0, a, x], [0, a, y])
    assert last.isfinite().nonzero().tolist() == [[0, two], [1, one], [2, gpt2.eos_token_id]]


def test_weights_that_diverge_name_the_cures(gpt2):
    with pytest.raises(Error, match=r"weight=0.*normalize"):
        LogitsProcessor(Grammar.from_string("root ::= [a-z]+"), gpt2)


def run(name, *arguments):
    command = [sys.executable, EXAMPLES / name, *arguments]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()


def test_gpt2_writes_json_and_english(gpt2):
    lines = run("write.py", "distilbert/distilgpt2")
    assert [list(json.loads(line)) for line in lines[:3]] == [["name", "age", "hobbies"]] * 3
    # So small a model may ramble until it has used all of the example's 150 tokens. Any other text is a sentence.
    english = Grammar.load("builtin:english")
    cut_off = [line for line in lines[3:] if len(gpt2.encode(" " + line)) >= 150]
    assert_sentences(english, [line.rstrip(".!?") for line in lines[3:] if line not in cut_off])
    assert all(Session(english).set(line).status != "dead" for line in cut_off)


def test_whisper_hears_cards(shared):
    cards = shared / "speech-audio/cards"
    lines = run("hear.py", cards / "cards.gram", cards / "001.wav", cards / "002.wav")
    assert [line.lower().rstrip(".!?") for line in lines[1::2]] == [
        "grammar: ten of clubs",
        "grammar: four queen of clubs",
    ]


def test_the_manual():
    page = (EXAMPLES.parents[1] / "docs" / "decoding.md").read_text()
    code = "\n".join(re.findall(r"^```pycon models\n(.*?)^```", page, re.MULTILINE | re.DOTALL))
    test = doctest.DocTestParser().get_doctest(code, {}, "decoding.md", None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert attempted and not failed
