"""A child of `os.fork` goes on with the objects that its parent made."""

import multiprocessing
import os
import signal
import threading
from math import exp

import pytest
from pytest import approx

from chartlog import Database, Grammar, Limits, Listener, Parser, Program, Session

pytestmark = [
    pytest.mark.skipif(not hasattr(os, "fork"), reason="needs os.fork"),
    pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning"),
]

CATALAN = Grammar.from_string("S -> S S [0.4] | 'a' [0.6]")


def in_a_child(check):
    child = multiprocessing.get_context("fork").Process(target=check)
    child.start()
    child.join(20)
    child.kill()
    assert child.exitcode == 0


def test_each_process_goes_its_own_way():
    session = Session(CATALAN)
    session.push("a")
    session.best()

    def check():
        assert exp(session.push("a").log_weight) == approx(0.4 * 0.6 * 0.6)
        session.add_rule("S -> 'b' [0.1]")
        assert session.set("a b").status == "complete"
        assert str(session.best()[0].tree) == "(S (S a) (S b))"

    in_a_child(check)
    assert session.words == ["a"]
    assert session.push("b").status == "dead"


def test_parsers_listeners_and_databases():
    parser = Parser(CATALAN)
    listener = Listener(CATALAN)
    database = Database(Program.from_string(".input edge\nback(Y, X) :- edge(X, Y)."))
    before = parser.parse("a a"), listener.hear("a a")

    def check():
        assert (parser.parse("a a"), listener.hear("a a")) == before
        assert database.insert("edge", (1, 2))[0].row == (2, 1)

    in_a_child(check)


def test_a_child_yields_to_ctrl_c():
    session = Session(CATALAN, limits=Limits(max_steps=2**62))
    before = session.push("a")

    def check():
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            session.extend(["a"] * 20_000)
        assert session.state == before

    in_a_child(check)
