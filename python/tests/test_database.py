import pickle

import pytest

from chartlog import Compound, Database, Error, Program

PATHS = Program.from_string("""
    .input edge
    .output path
    path(X, Y) :- edge(X, Y).
    path(X, Z) :- path(X, Y), edge(Y, Z).
""")


def test_shortest_paths_follow_updates(tmp_path):
    (tmp_path / "edge.facts").write_text("a\tb\t1\nb\tc\t2\n")
    database = Database(PATHS, semiring="tropical", facts=tmp_path)
    assert (PATHS.inputs, PATHS.outputs) == ({"edge": 2}, ["path"])
    assert database.rows("path") == {("a", "b"): 1, ("a", "c"): 3, ("b", "c"): 2}
    assert database.insert("edge", ["a", "c"], 2.5) == [("path", ("a", "c"), 2.5)]
    assert database.explain("path", ["a", "c"]) == [(0, "path", ("a", "c")), (1, "edge", ("a", "c"))]
    assert database.remove("edge", ["a", "b"]) == [("path", ("a", "b"), None)]


def test_an_update_is_all_or_nothing():
    database = Database(PATHS)
    with pytest.raises(Error):
        database.update(insert=[("edge", (1, 2)), ("edge", (1, 2, 3))])
    assert database.insert("edge", (2, 3)) == [("path", (2, 3), True)]


def test_terms_come_back_as_they_went():
    row = (Compound("f", [1, ("a", "1")]), ())
    database = Database(PATHS, semiring="inside")
    database.insert("edge", pickle.loads(pickle.dumps(row)), 0.5)
    assert database.rows("path") == {row: 0.5}
    assert (row[0].functor, row[0].arguments) == ("f", (1, ("a", "1")))


def test_bad_terms():
    endless = []
    endless.append(endless)
    with pytest.raises(Error, match="nest"):
        Database(PATHS).insert("edge", [endless, 1])
    with pytest.raises(TypeError):
        Database(PATHS).insert("edge", [0.5, 1])


def test_a_count_of_many_digits():
    squares = Program.from_string("n(0) :- two(_). two(1). two(2). n(I + 1) :- n(I), n(I) if I < 14.")
    assert Database(squares, semiring="counting").rows("n")[14,] == 2**2**14


def test_an_error_has_its_place(tmp_path):
    path = tmp_path / "bad.rules"
    path.write_text("p(a).\nq(X) :- p(Y).")
    with pytest.raises(Error, match="unsafe variable") as caught:
        Program.load(path)
    assert (caught.value.file, caught.value.line, caught.value.column) == (str(path), 2, 3)
