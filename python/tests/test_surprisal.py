import copy
import math

import pytest

import chartlog
from chartlog import Grammar, GrammarWarning, Parser, Treebank

TEXT = "S -> N V '.'\nN -> 'owls' [0.25] | 'UNK' [0.75]\nV -> 'nap' [0.5] | 'hoot' [0.5]"
TREES = "(S (NP-SBJ (N owls)) (VP (V nap)))\n" * 2 + "(S (NP (N cats)) (VP (V nap)))"


def test_a_file_and_its_records_give_the_same_rows(tmp_path):
    (tmp_path / "items.csv").write_text("position,text\nleft,owls nap.\n")
    parser = Parser(Grammar.from_string(TEXT))
    options = {"column": "text", "tokenize": True, "by_word": True, "measures": ["lexical"]}
    rows = parser.surprisals(tmp_path / "items.csv", draw=tmp_path / "plot.svg", **options)
    assert rows == parser.surprisals([{"position": "left", "text": "owls nap."}], **options)
    last = {"sentence": 1, "position": 2, "word": "nap.", "log_prefix": math.log(1 / 8), "surprisal": 1}
    assert rows[1] == pytest.approx(last | {"lexical": 1, "input_position": "left"})
    assert "1: left" in (tmp_path / "plot.svg").read_text()


def test_unknown_words_draw_a_warning():
    with pytest.warns(GrammarWarning, match="1 of 2 words"):
        rows = Parser(Grammar.from_string(TEXT), unknown="UNK").surprisals("cats nap", measures="unknown")
    assert [row["unknown"] for row in rows] == [True, False]
    assert chartlog.tokenize("Owls don't.") == ["Owls", "do", "n't", "."]


def test_a_refined_grammar_is_scored_and_survives_a_copy(tmp_path):
    (tmp_path / "trees.mrg").write_text(TREES)
    treebank = Treebank.load(tmp_path / "trees.mrg")
    assert (treebank.cut_labels, Treebank.load(tmp_path / "trees.mrg", keep_labels=True).cut_labels) == (2, 0)
    parser = Parser(copy.deepcopy(treebank.grammar(refine=True)))
    assert str(parser.parse("wugs nap").best[0].tree) == "(ROOT (S (NP (N wugs)) (VP (V nap))))"
    scores = parser.evaluate(treebank)
    assert (scores.sentences, scores.unparsed, scores.f1, scores.unknown_words) == (3, 0, 1, 1)
