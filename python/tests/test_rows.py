import csv
import io

import numpy as np
import pandas as pd
import pytest

from chartlog import Database, Error, FactWarning, Program

PATHS = Program.from_string("""
    .input edge(src: symbol, dst: symbol)
    .output path(src, dst)
    path(X, Y) :- edge(X, Y).
    path(X, Z) :- path(X, Y), edge(Y, Z).
""")
COSTS = {("1", "2"): 1.5, ("1", "3"): 3.5, ("2", "3"): 2}


@pytest.mark.parametrize(
    "rows",
    [
        pd.DataFrame({"note": ["x", "y"], "weight": [1.5, 2], "dst": [2, 3], "src": [1, 2]}),
        pd.DataFrame([[1, 2, 1.5], [2, 3, 2]]),
        ((str(n), n + 1, cost) for n, cost in [(np.int64(1), np.float32(1.5)), (2, 2)]),
        csv.DictReader(io.StringIO("src,dst,km\n1,2,1.5\n2,3,2\n")),
    ],
)
def test_any_rows_are_facts(rows):
    assert Database(PATHS, semiring="tropical", facts={"edge": rows}).rows("path") == COSTS


def test_frames_go_in_and_come_out():
    database = Database(PATHS, semiring="tropical")
    edges = pd.DataFrame({"km": [1.5, 2], "src": ["1", "2"], "dst": ["2", "3"]})
    assert len(database.insert_rows("edge", edges, weight="km")) == 3
    paths = pd.DataFrame([(*row, cost) for row, cost in COSTS.items()], columns=["src", "dst", "weight"])
    pd.testing.assert_frame_equal(database.to_pandas("path"), paths)
    assert [change.value for change in database.remove_rows("edge", edges)] == [None] * 3
    assert list(Database(PATHS).to_pandas("path").columns) == ["src", "dst"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (pd.DataFrame({"src": ["a", None], "dst": ["b", "c"]}), "row 2 of `edge` lacks a value in column 1"),
        (pd.DataFrame({"src": ["a"], "dst": ["b"], "weight": [np.nan]}), "column 3"),
        (pd.DataFrame({"dst": ["a"], "other": ["b"]}), "has the columns"),
        ([("a", "b"), "ab"], "row 2 has 1"),
        ([("a", "b", "far")], "'far' as its weight"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_inserted(rows, message):
    database = Database(PATHS)
    with pytest.raises(Error, match=message):
        database.insert_rows("edge", rows)
    assert database.rows("path") == {}


def test_floats_and_souffle(tmp_path):
    text = ".decl v, o(x: float) .input v .output o o(m) :- m = mean x : v(x)."
    database = Database(Program.from_string(text), facts={"v": pd.Series([1, 2])})
    assert database.insert("v", [0.75]) == [("o", (1.25,), True), ("o", (1.5,), None)]
    database.write_files(tmp_path)
    assert (tmp_path / "o.csv").read_text() == "1.25\n"


def test_a_doubtful_line_is_a_warning(tmp_path):
    (tmp_path / "edge.facts").write_text("a\tb\t0\n")
    with pytest.warns(FactWarning, match="edge.facts:1:1"):
        Database(PATHS, facts=tmp_path)
