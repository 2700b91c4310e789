import pytest
from pytest import approx

from chartlog import Error, Grammar, GrammarWarning, Listener

COMMANDS = Grammar.from_string("S -> 'stop' [0.1] | 'go' [0.6] | 'go' 'home' [0.3]")


def test_a_command_is_done_once_nothing_can_follow():
    listener = Listener(COMMANDS, skip="uh um", next=True)
    reply = listener.hear({"partial": "Uh, go"})
    assert (reply.words, reply.state.status, reply.final, reply.done) == (["go"], "complete", False, False)
    assert {each.word: each.p for each in reply.next} == approx({None: 2 / 3, "home": 1 / 3})
    reply = listener.hear("Go home.")
    assert reply.final and reply.done and str(reply.best[0].tree) == "(S go home)"


def test_confidence_times_weight_chooses_among_sentences():
    message = '{"alternatives": [{"text": "stop", "confidence": 0.7}, {"text": "go", "confidence": 0.3}]}'
    reply = Listener(COMMANDS, best=0).hear(message)
    assert (reply.alternative, reply.words, reply.best, reply.next) == (1, ["go"], [], None)


def test_it_goes_on_after_a_result_that_it_cannot_read():
    listener = Listener(COMMANDS)
    with pytest.raises(Error, match="partial"):
        listener.hear({"words": "stop"})
    assert listener.hear("stop").done


def test_infinite_prefix_weights_draw_a_warning():
    grammar = Grammar.from_string("S -> S S | 'a'")
    with pytest.warns(GrammarWarning):
        Listener(grammar)
