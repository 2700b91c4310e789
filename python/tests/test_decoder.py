import json
import pickle

import numpy as np
import pytest
from pytest import approx

from chartlog import Decoder, Error, Grammar, Parser, Session

PIECES = ["</s>", "▁ye", "s", "t", "▁yes", "<0x0A>", "<|im_end|>"]


@pytest.fixture
def tokenizer(tmp_path):
    file = {"model": {"vocab": {piece: id for id, piece in enumerate(PIECES)}}, "decoder": {"type": "Metaspace"}}
    (tmp_path / "tokenizer.json").write_text(json.dumps(file))
    (tmp_path / "tokenizer_config.json").write_text('{"eos_token": "</s>"}')
    return tmp_path / "tokenizer.json"


def test_forks_share_edits_and_not_tokens(tokenizer):
    decoder = Decoder(Grammar.from_string('root ::= " yes" @0.9 | " yet" @0.1'), tokenizer)
    fork = decoder.fork()
    assert fork.push(np.int64(1)).status == "viable"
    assert np.exp(fork.log_weights()) == approx([0, 0, 0.9, 0.1, 0, 0, 0])
    decoder.add_rule(r'root ::= " ye\n"')
    assert fork.mask().tolist() == [False, False, True, True, False, True, False]
    assert np.exp(decoder.log_weights()) == approx([0, 1, 0, 0, 0.45, 0, 0])
    assert (decoder.tokens, fork.tokens, fork.pop().length) == ([], [1], 0)
    assert (decoder.mask().dtype, decoder.log_weights().dtype) == (np.bool_, np.float32)


def test_the_end_is_named_or_given(tokenizer):
    grammar = Grammar.from_string("S -> 'yes'")
    assert (Decoder(grammar, tokenizer).eos, Decoder(grammar, tokenizer, eos=6).eos) == (0, 6)
    tokenizer.with_name("tokenizer_config.json").unlink()
    with pytest.raises(Error, match="give its id as `eos`"):
        Decoder(grammar, tokenizer)
    with pytest.raises(Error, match="fast tokenizer"):
        Decoder(grammar, object())


def test_a_string_is_a_text_under_a_grammar_of_characters():
    grammar = pickle.loads(pickle.dumps(Grammar.from_string('root ::= "a  " [^a]')))
    assert Parser(grammar).prefixes("a  ").words == ["a", " ", " "]
    assert Session(grammar).set("a  \n").status == "complete"


def test_export():
    grammar = Grammar.from_string("S -> 'go' 'on' [0.5] | 'stop' [0.5]")
    assert grammar.export("gbnf") == 'root ::= " go on" | " stop"\n'
    assert json.loads(grammar.export("vosk")) == ["go", "on", "stop", "[unk]"]
    assert Grammar.from_string(grammar.export("nltk")).rules() == grammar.rules()
