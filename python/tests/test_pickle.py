import multiprocessing
import pickle
from pathlib import Path

import pytest

from chartlog import Database, Error, Grammar, Listener, Parser, Program, Session, Suite, train

pytestmark = pytest.mark.filterwarnings("ignore::chartlog.GrammarWarning")

FILES = Path(__file__).parents[2] / "tests" / "released" / "files"
NOT_GRAMMARS = {".export", ".fst", ".kaldi", ".slf"}
LIKES = sorted(path.name for path in FILES.glob("likes.*") if path.suffix not in NOT_GRAMMARS)
OTHERS = ["adjoining.tag", "agreement.fcfg", "calculator.dcg", "cross-serial.lcfrs", "english.pcfg", "lights.gram"]


def copied(value):
    return pickle.loads(pickle.dumps(value))


@pytest.mark.parametrize("name", LIKES + OTHERS)
@pytest.mark.parametrize("normalize", [False, True])
def test_a_grammar_in_each_notation(name, normalize):
    grammar = Grammar.load(FILES / name, normalize=normalize)
    copy = copied(grammar)
    assert (str(copy), copy.start, copy.vocabulary) == (str(grammar), grammar.start, grammar.vocabulary)
    assert Parser(copy).parse("she likes café") == Parser(grammar).parse("she likes café")


def test_an_edited_speech_grammar_keeps_its_tags_and_needs_no_files(tmp_path):
    (tmp_path / "main.gram").write_text("grammar main; import <rooms.room>; public <go> = <verb> <room>; <verb> = go;")
    (tmp_path / "rooms.gram").write_text("grammar rooms; public <room> = hall {h};")
    session = Session(Grammar.load(tmp_path / "main.gram"))
    session.add_rule("<verb> = walk {w};")
    saved = pickle.dumps(session.grammar)
    for file in tmp_path.iterdir():
        file.unlink()
    session = Session(pickle.loads(saved))
    session.set("walk hall")
    assert session.best()[0].tags == ["w", "h"]
    assert str(session.best()[0].tree) == "(go (verb walk) (room hall))"
    session.add_rule("<verb> = run;")
    assert session.set("run hall").status == "complete"


def test_a_grammar_keeps_its_options_for_later_edits():
    text = "T -> S\nS -> 'a' [3] | 'b' [1]"
    session = Session(copied(Grammar.from_string(text, start="S", normalize=True, ignore_case=True)))
    session.add_rule("S -> 'C' [4]")
    assert session.grammar.rules() == {"T -> S": 1, "S -> 'a'": 3 / 8, "S -> 'b'": 1 / 8, "S -> 'c'": 4 / 8}
    session.load(text + "\nS -> 'd' [1]")
    assert (session.grammar.start, session.grammar.vocabulary) == ("S", ("a", "b", "d"))


def test_a_grammar_without_rules():
    session = Session(Grammar.from_string("S -> 'a'"))
    session.remove_rule("S -> 'a'")
    copy = copied(session.grammar)
    assert (copy.start, copy.rules()) == ("S", {})


def test_a_program_and_its_results():
    database = Database(copied(Program.from_string(".input edge\nback(f(Y), [X]) :- edge(X, Y).")))
    results = [database.insert("edge", ("a", 1)), database.rows("back")]
    results.append(database.explain("back", results[0][0].row))
    assert all(results) and copied(results) == results


def test_results(english):
    parser = Parser(english)
    session = Session(english)
    results = [
        parser.parse("she saw the man with the telescope", best=2, forest=True, marginals=True),
        parser.parse("saw she"),
        parser.prefixes("she sleeps"),
        session.push("she"),
        session.next(),
        Listener(english, next=True).hear("She sleeps."),
        Suite.from_string("she sleeps").judge(Session(english, semiring="counting")),
    ]
    assert copied(results) == results
    training = train(english, ["she sleeps"], iterations=1)
    assert copied(training).grammar.rules() == training.grammar.rules()


def test_an_error_keeps_its_place():
    with pytest.raises(Error) as caught:
        Grammar.from_string("S -> 'a' [-1]")
    copy = copied(caught.value)
    assert (str(copy), vars(copy)) == (str(caught.value), vars(caught.value))


def test_a_grammar_reaches_a_fresh_process_and_comes_back(english):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        training = pool.apply(train, (english, ["she sleeps"]))
    assert training.grammar.rules() == train(english, ["she sleeps"]).grammar.rules()
