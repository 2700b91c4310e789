"""Times NLTK and genlm-grammar beside the chartlog binary on the same input, and checks that the answers agree.

    cargo build --release && pip install nltk genlm-grammar && python benches/peers.py

Loading is everything up to the answer to a first, one-word sentence; for chartlog that includes starting the
process. Parsing is the rest; for chartlog that includes counting the parses and the JSON, and for NLTK it does not.
"""

import argparse
import json
import math
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import nltk
from genlm.grammar import CFG, Earley, Float

ROOT = Path(__file__).resolve().parents[1]
T = TypeVar("T")
Sentence = list[str]


class Run(NamedTuple):
    load: float
    parse: float
    answers: list[Any]


def timed(work: Callable[[], T]) -> tuple[T, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def run_chartlog(command: list[str | Path], sentences: list[Sentence], field: str) -> Run:
    start = time.perf_counter()
    pipe = subprocess.PIPE
    with subprocess.Popen([*command, "--json"], stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as process:
        assert process.stdin and process.stdout
        process.stdin.write(f"{sentences[0][0]}\n".encode())
        process.stdin.flush()
        if not process.stdout.readline():
            raise SystemExit(f"{command} gave no answer")
        load = time.perf_counter() - start
        text = "".join(" ".join(words) + "\n" for words in sentences).encode()
        (output, _), parse = timed(lambda: process.communicate(text))
    return Run(load, parse, [json.loads(line)[field] for line in output.splitlines()])


def count_trees(chart: nltk.parse.chart.Chart, start: nltk.Nonterminal) -> int:
    @cache
    def count(edge: nltk.parse.chart.EdgeI) -> int:
        return sum(math.prod(map(count, children)) for children in chart.child_pointer_lists(edge))

    return sum(map(count, chart.select(start=0, end=chart.num_leaves(), lhs=start, is_complete=True)))


def read_grammar(path: Path) -> nltk.CFG:
    return nltk.CFG.fromstring(path.read_text(encoding="latin-1"))


def run_nltk(path: Path, sentences: list[Sentence]) -> Run:
    parser, load = timed(lambda: nltk.parse.LeftCornerChartParser(read_grammar(path), max_time=None))
    parse, counts = 0.0, []
    for words in sentences:
        chart, seconds = timed(partial(parser.chart_parse, words))
        parse += seconds
        counts.append(count_trees(chart, parser.grammar().start()))
    return Run(load, parse, counts)


def run_genlm(path: Path, sentences: list[Sentence], prefixes: bool) -> Run:
    def load() -> Earley:
        # `nltk.PCFG` would refuse weights that do not sum to 1.
        start, rules = nltk.grammar.read_grammar(path.read_text(), nltk.grammar.standard_nonterm_parser, True)
        grammar = CFG(Float, start, {x for rule in rules for x in rule.rhs() if isinstance(x, str)})
        for rule in rules:
            grammar.add(rule.prob(), rule.lhs(), *rule.rhs())
        return Earley(grammar.prefix_grammar if prefixes else grammar)

    def weigh(words: Sentence) -> list[float]:
        parser.clear_cache()
        ends = range(1, len(words) + 1) if prefixes else [len(words)]
        return [math.log(parser(tuple(words[:end]))) for end in ends]

    parser, seconds = timed(load)
    answers, parse = timed(lambda: [weigh(words) for words in sentences])
    return Run(seconds, parse, answers)


def report(work: str, sentences: list[Sentence], ours: Run, theirs: Run, agreement: str) -> None:
    ms = 1000 / sum(map(len, sentences))
    print(
        f"| {work}, {len(sentences)} sentence{'' if len(sentences) == 1 else 's'}"
        f" | {theirs.parse / ours.parse:.1f} times as fast"
        f" ({ours.parse * ms:.3g} against {theirs.parse * ms:.3g} ms a word)"
        f" | {theirs.load / ours.load:.1f} times as fast ({ours.load:.3g} against {theirs.load:.3g} s) | {agreement} |",
        flush=True,
    )


def against_nltk(binary: Path, folder: Path, name: str) -> None:
    path = folder / f"{name.lower()}.cfg"
    lines = (folder / f"{name.lower()}_sentences.txt").read_text(encoding="latin-1").splitlines()
    listed = [line.partition(":")[2].split() for line in lines if ":" in line and not line.startswith("#")]
    # NLTK refuses a sentence with an unknown word.
    known = {x for rule in read_grammar(path).productions() for x in rule.rhs()}
    sentences = [words for words in listed if known.issuperset(words)]
    ours = run_chartlog([binary, "parse", path, "--semiring", "counting"], sentences, "count")
    theirs = run_nltk(path, sentences)
    for words, count, expected in zip(sentences, ours.answers, theirs.answers, strict=True):
        if int(count) != expected:
            raise SystemExit(f"{' '.join(words)}: {count} parses, but NLTK has {expected}")
    report(f"NLTK's left-corner chart parser, {name}", sentences, ours, theirs, "the same counts")


def against_genlm(binary: Path, name: str, path: Path, sentences: list[Sentence], prefixes: bool) -> None:
    command, field = ("prefix", "log_prefix") if prefixes else ("parse", "log_weight")
    ours = run_chartlog([binary, command, path, "--semiring", "inside"], sentences, field)
    theirs = run_genlm(path, sentences, prefixes)
    pairs = zip(ours.answers, theirs.answers, strict=True)
    gap = max(abs(a - b) for mine, other in pairs for a, b in zip(mine if prefixes else [mine], other, strict=True))
    # genlm-grammar iterates its sums to a tolerance.
    if not gap < 1e-4:
        raise SystemExit(f"`{field}` differs from genlm-grammar's by {gap}")
    work = f"genlm-grammar's Earley parser, {name}, {'prefix' if prefixes else 'inside'} weights"
    report(work, sentences, ours, theirs, f"logarithms within {gap:.0e}")


def common_rules(path: Path) -> str:
    """The lexicon, and the other rules that weigh at least 0.01.

    genlm-grammar cannot give the prefix weights of a whole treebank grammar. It closes each cycle of unary rules in its
    prefix grammar in cubic time, and for pcfg-wsj one has 825 symbols. And it stops summing the weights of all that a
    symbol derives after 100,000 steps, which for a very recursive grammar is far too soon.
    """
    lines = path.read_text().splitlines(keepends=True)
    return "".join(line for line in lines if "'" in line or '"' in line or float(line.split()[-1].strip("[]")) >= 0.01)


def against_genlm_on_wsj(binary: Path, folder: Path, count: int) -> None:
    sentences = [line.split() for line in (folder / "wsj.sents").read_text().splitlines()]
    against_genlm(binary, "pcfg-wsj", folder / "wsj.pcfg", sentences[:count], prefixes=False)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "common.pcfg")
        path.write_text(common_rules(folder / "wsj.pcfg"))
        weights = run_chartlog([binary, "prefix", path], sentences, "log_prefix").answers
        viable = [words for words, logs in zip(sentences, weights, strict=True) if None not in logs]
        against_genlm(binary, "pcfg-wsj without its rare rules", path, viable[:count], prefixes=True)


def main() -> None:
    command = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    command.add_argument("--binary", type=Path, default=ROOT / "target/release/chartlog")
    command.add_argument("--data", type=Path, default=ROOT.parent / "shared/data")
    command.add_argument("--sentences", type=int, default=3, help="how many genlm-grammar is given")
    arguments = command.parse_args()
    for path in arguments.binary, arguments.data:
        if not path.exists():
            command.error(f"{path} is missing")
    print("| peer and input | parsing | loading | answers |\n| --- | --- | --- | --- |")
    for name in "ATIS", "CommandTalk":
        against_nltk(arguments.binary, arguments.data / "nltk-large", name)
    against_genlm_on_wsj(arguments.binary, arguments.data / "pcfg-wsj", arguments.sentences)


if __name__ == "__main__":
    main()
