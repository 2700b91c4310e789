from math import inf

import pytest

from chartlog import Error, Grammar, Limits, Session, Suite

PAIRS = Grammar.from_string("S -> S S | 'a'")


def test_the_example_passes(root, english):
    verdicts = Suite.load(root / "examples" / "english.suite").judge(Session(english, semiring="counting"))
    assert verdicts and all(verdict.passed for verdict in verdicts)


def test_verdicts_follow_the_edits():
    session = Session(PAIRS, semiring="counting")
    suite = Suite.from_string("2 : a a a\n\na b")
    verdicts = suite.judge(session)
    assert [(each.line, each.passed, each.wanted, each.count) for each in verdicts] == [
        (1, True, "2", 2),
        (3, False, "some", 0),
    ]
    assert session.stream(verdicts[1].stream).rejection().at == 1
    session.add_rule("S -> 'b' | S")
    assert [(each.passed, each.count) for each in suite.judge(session)] == [(False, inf), (True, inf)]


def test_a_sentence_that_passes_a_limit_fails_alone():
    long, short = Suite.from_string("a a\na").judge(Session(PAIRS, semiring="counting", limits=Limits(max_words=1)))
    assert not long.passed and long.count is None and "--max-words" in long.error
    assert short.passed and short.error is None


def test_the_session_must_count(english):
    with pytest.raises(Error, match="counting"):
        Suite.from_string("she slept").judge(Session(english))
