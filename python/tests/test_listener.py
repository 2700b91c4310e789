import json
import math
import pickle

import pytest
from pytest import approx

from chartlog import Error, Grammar, GrammarWarning, Lattice, Listener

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


def test_a_command_has_its_slots_and_follows_a_new_list(tmp_path):
    home = tmp_path / "home.yaml"
    home.write_text("lists: {area: {values: [Kitchen]}}")
    block = {"sentences": ["light [up] the {area}"], "requires_context": {"floor": {"slot": True}}}
    grammar = Grammar.from_string(json.dumps({"intents": {"Light": {"data": [block]}}}), lists=home)
    listener = Listener(pickle.loads(pickle.dumps(grammar)), context={"floor": 2}, skip=["you know"])
    reply = listener.hear("You know, light up the chicken.")
    assert (reply.command.intent, reply.command.slots) == ("Light", {"area": "Kitchen", "floor": 2})
    assert reply.command.corrections == [("chicken", "kitchen")]
    assert (reply.rejection.at, reply.rejection.expected) == (3, ["kitchen"])
    listener.set_list("area", ["Attic"])
    assert listener.command("light the attic").slots["area"] == "Attic"
    assert listener.command("light the kitchen") is None
    assert Listener(grammar, context={"floor": 2}, exact=True).command("light up the chicken") is None


def test_a_lattice_gives_a_command(tmp_path):
    path = tmp_path / "heard.fst"
    path.write_text(f"0 1 stop {-math.log(0.8)}\n0 1 whatever {-math.log(0.2)}\n1\n")
    listener = Listener(Grammar.from_string("#JSGF V1.0; grammar g; public <halt> = stop;"))
    assert listener.command(Lattice.load(path)[0]).confidence == approx(0.8, abs=0.01)
