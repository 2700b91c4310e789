"""Scores the plain and the refined grammar on held-out trees, and measures the garden paths in examples/.

Usage: treebank.py CHARTLOG [EVALB]

Both grammars are read off wsj_0001 to wsj_0169 of the Penn Treebank sample, and scored on the rest. EVALB is a folder
with the program `evalb` and its `COLLINS.prm`. If it is given, evalb scores the refined grammar's trees too, and
must agree.
"""

import csv
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FILES = sorted((ROOT.parent / "shared/data/ptb-sample").glob("wsj_*.mrg"))
TRAINING, HELD_OUT = FILES[:169], FILES[169:]
LONGEST = 40
TAGGED_WORD = re.compile(r"\(([^\s()]+) ([^\s()]+)\)")


def run(*command: str | Path, text: str = "") -> str:
    return subprocess.run(command, input=text, stdout=subprocess.PIPE, text=True, check=True).stdout


def score(chartlog: str, name: str, *grammar: str | Path) -> dict[str, float]:
    scores: dict[str, float] = json.loads(run(chartlog, "check", *grammar, "--json", "--treebank", *HELD_OUT))
    shares = " | ".join(f"{scores[share]:.4f}" for share in ("precision", "recall", "f1"))
    print(f"| {name} | {shares} | {scores['unparsed']} of {scores['sentences']} | {scores['perplexity']:.1f} |")
    return scores


def tagged_words(tree: str) -> list[tuple[str, str]]:
    return [(tag, word) for tag, word in TAGGED_WORD.findall(tree) if tag != "-NONE-"]


def gold_trees() -> list[str]:
    """As they are written, with their function tags and empty elements, so that evalb does its own cutting."""
    written = (tree for path in HELD_OUT for tree in re.split(r"^\(", path.read_text(), flags=re.MULTILINE)[1:])
    trees = ("(TOP " + " ".join(tree.split()).replace(" )", ")") for tree in written)
    return [tree for tree in trees if len(tagged_words(tree)) <= LONGEST]


def with_gold_tags(tree: str, gold: str) -> str:
    """Tags earn nothing, but evalb drops a sentence in which they disagree on what is punctuation."""
    tags = (tag for tag, _ in tagged_words(gold))
    return TAGGED_WORD.sub(lambda found: f"({next(tags)} {found[2]})", tree).replace("(ROOT", "(TOP", 1)


def compare_with_evalb(chartlog: str, grammar: Path, evalb: Path, scores: dict[str, float]) -> None:
    gold = gold_trees()
    sentences = "\n".join(" ".join(word for _, word in tagged_words(tree)) for tree in gold)
    lines = run(
        chartlog, "parse", grammar, "--semiring", "viterbi", "--best", "1", "--json", text=sentences
    ).splitlines()
    parses = [json.loads(line)["best"][0]["tree"] for line in lines]
    gold_file, parse_file = grammar.with_name("gold"), grammar.with_name("parses")
    gold_file.write_text("\n".join(gold) + "\n")
    parse_file.write_text("\n".join(map(with_gold_tags, parses, gold)) + "\n")
    report = run(evalb / "evalb", "-p", evalb / "COLLINS.prm", gold_file, parse_file)
    totals = report.partition("=== Summary")[0].splitlines()[-1].split()
    matched, wanted, proposed = map(int, totals[2:5])
    print(f"\nevalb matches {matched} brackets, of {proposed} proposed and {wanted} in the treebank")
    if (matched / proposed, matched / wanted) != (scores["precision"], scores["recall"]):
        sys.exit("that is not chartlog's precision and recall")


def measure_garden_paths(chartlog: str, grammar: Path) -> None:
    items = ROOT / "examples/garden-paths.csv"
    table = run(chartlog, "prefix", grammar, "--input", items, "--column", "text", "--tokenize", "--tsv",
                "--measures", "syntactic")  # fmt: skip
    print("\n| item | condition | word | surprisal | syntactic |\n| --- | --- | --- | --- | --- |")
    for row in csv.DictReader(table.splitlines(), delimiter="\t"):
        if row["word"] == row["critical"]:
            bits = f"{float(row['surprisal']):.2f} | {float(row['syntactic']):.2f}"
            print(f"| {row['item']} | {row['condition']} | {row['word']} | {bits} |")


def main(chartlog: str, evalb: Path | None) -> None:
    if not HELD_OUT:
        sys.exit("this needs the Penn Treebank sample in ../shared/data")
    with tempfile.TemporaryDirectory() as folder:
        plain, refined = Path(folder, "plain.pcfg"), Path(folder, "refined.pcfg")
        run(chartlog, "train", "--output", plain, "--treebank", *TRAINING)
        run(chartlog, "train", "--output", refined, "--refine", "--treebank", *TRAINING)
        print("| grammar | precision | recall | F1 | unparsed | perplexity |\n| --- | --- | --- | --- | --- | --- |")
        score(chartlog, "plain", plain, "--unknown", "UNK")
        scores = score(chartlog, "refined", refined)
        measure_garden_paths(chartlog, refined)
        if evalb:
            compare_with_evalb(chartlog, refined, evalb, scores)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]).resolve() if len(sys.argv) > 2 else None)
