"""Times a push and the next mask beside llguidance, with GPT-2's vocabulary.

    pip install llguidance transformers
    python benches/masks.py [json c arithmetic commandtalk growth]

Both are given the same tokens, and take turns text by text. Each starts with empty caches and keeps them.
"""

from __future__ import annotations

import json
import random
import re
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import mean, median
from time import perf_counter
from warnings import simplefilter

import llguidance
import llguidance.hf
import llguidance.numpy
import numpy as np
from transformers import AutoTokenizer

import chartlog

DATA = Path(__file__).resolve().parents[2] / "shared/data"
WALKS, STEPS = 20, 50
# llguidance takes seconds for a sentence of CommandTalk.
SENTENCES = 20

WRITTEN = {
    "json": [
        json.dumps({"id": 7 * n, "name": f"Ada {n}", "tags": ["red", "new"][: n % 3], "at": {"x": n / 4, "ok": True}})
        for n in range(20)
    ],
    "c": [
        f"int sum{n}(int size){{int total = {n};for(int i = 0; i<size; i = i+1){{total = total+i*{n};}}return total;}}"
        for n in range(20)
    ],
    "arithmetic": [f"(price+{n})*count/(rate-{n}*( tax+fee))= total\n" for n in range(20)],
}

simplefilter("ignore", chartlog.GrammarWarning)
tokenizer = AutoTokenizer.from_pretrained("openai-community/gpt2")
their_tokenizer = llguidance.hf.from_tokenizer(tokenizer)


class Peer:
    """An llguidance matcher, with its limits out of the way."""

    def __init__(self, grammar: str) -> None:
        names = ["max_items_in_row", "initial_lexer_fuel", "step_lexer_fuel", "step_max_items", "max_lexer_states"]
        limits = llguidance.LLParserLimits(**dict.fromkeys([*names, "max_grammar_size"], 2_000_000_000))
        self.matcher = llguidance.LLMatcher(their_tokenizer, grammar, limits=limits)
        self.bits = llguidance.numpy.allocate_token_bitmask(1, their_tokenizer.vocab_size)

    def push(self, token: int) -> None:
        if not self.matcher.consume_token(token):
            raise RuntimeError(self.matcher.get_error())

    def mask(self) -> None:
        llguidance.numpy.fill_next_token_bitmask(self.matcher, self.bits)

    def walk(self, draw: random.Random) -> list[int]:
        """Tokens drawn evenly from those that it allows, which are among those that the grammar does."""
        self.matcher.reset()
        tokens: list[int] = []
        for _ in range(STEPS):
            self.mask()
            allowed = np.flatnonzero(np.unpackbits(self.bits.view(np.uint8), bitorder="little")[: len(tokenizer) - 1])
            if len(allowed) == 0:
                break
            tokens.append(int(allowed[draw.randrange(len(allowed))]))
            self.push(tokens[-1])
        return tokens


def seconds(work: Callable[[], object]) -> float:
    start = perf_counter()
    work()
    return perf_counter() - start


def steps(tokens: Iterable[int], push: Callable[[int], object], mask: Callable[[], object]) -> list[float]:
    """The microseconds of each push with the mask after it."""
    times = []
    for token in tokens:
        start = perf_counter()
        push(token)
        mask()
        times.append(1e6 * (perf_counter() - start))
    return times


def compare(title: str, grammar: chartlog.Grammar, theirs: str, texts: list[list[int]], asks: list[str]) -> None:
    start = perf_counter()
    peer = Peer(theirs)
    peer.mask()
    their_first = perf_counter() - start
    decoders, first = {}, {}
    for ask in asks:
        start = perf_counter()
        decoders[ask] = chartlog.Decoder(grammar, tokenizer)
        first[ask] = (perf_counter() - start, seconds(getattr(decoders[ask], ask)))
    times: dict[str, list[float]] = {name: [] for name in ["peer", *asks]}
    for tokens in texts:
        peer.matcher.reset()
        times["peer"] += steps(tokens, peer.push, peer.mask)
        for ask in asks:
            decoder = decoders[ask].fork()
            times[ask] += steps(tokens, decoder.push, getattr(decoder, ask))
            assert decoder.state.status != "dead"
    for ask in asks:
        ours, peers = times[ask], times["peer"]
        print(
            f"| {title}, `{ask}` | {median(ours) / median(peers):.3g} | {median(ours):.0f} and {median(peers):.0f} µs "
            f"| {mean(ours):.0f} and {mean(peers):.0f} µs "
            f"| {1e3 * first[ask][0]:.0f} + {1e3 * first[ask][1]:.0f} and {1e3 * their_first:.0f} ms |",
            flush=True,
        )


def characters(name: str) -> None:
    path = DATA / f"gbnf/{name}.gbnf"
    grammar, theirs = chartlog.Grammar.load(path), llguidance.grammar_from("gbnf", path.read_text())
    walker, draw = Peer(theirs), random.Random(1)
    compare(f"`{path.name}`, random tokens", grammar, theirs, [walker.walk(draw) for _ in range(WALKS)], ["mask"])
    compare(f"`{path.name}`, written text", grammar, theirs, tokenizer(WRITTEN[name]).input_ids, ["mask"])


def lark(grammar: chartlog.Grammar) -> str:
    """A grammar of words for llguidance, with a lexeme for each word."""
    rules = grammar.export("gbnf").splitlines()
    part = re.compile(r'"(?:\\.|[^"\\])*"|[\w-]+')
    numbers = {rule.split()[0]: f"rule{number}" for number, rule in enumerate(rules)} | {"root": "start"}

    def spell(match: re.Match[str]) -> str:
        return numbers.get(match[0]) or " ".join(f'" {word}"' for word in match[0][1:-1].split())

    return "\n".join(part.sub(spell, rule).replace(" ::= ", ": ", 1) for rule in rules)


def commandtalk() -> None:
    start = perf_counter()
    grammar = chartlog.Grammar.load(DATA / "nltk-large/commandtalk.cfg", normalize=True)
    reading = perf_counter() - start
    lines = (DATA / "nltk-large/commandtalk_sentences.txt").read_text("latin-1").splitlines()
    sentences = [match[1] for line in lines if (match := re.match(r"[1-9]\d* ?:( .*\S)", line))]
    texts = tokenizer(random.Random(1).sample(sentences, SENTENCES)).input_ids
    compare(f"CommandTalk (read in {1e3 * reading:.0f} ms)", grammar, lark(grammar), texts, ["mask", "log_weights"])


def growth() -> None:
    """A decoder near token 200 and one near token 2,000 take turns."""
    document = json.dumps({"rows": [json.loads(text) for text in WRITTEN["json"]] * 4})
    for title, grammar, tokens in [
        ("json.gbnf", chartlog.Grammar.load(DATA / "gbnf/json.gbnf"), tokenizer.backend_tokenizer.encode(document).ids),
        (
            '"a"{0,100000} "b"',
            chartlog.Grammar.from_string('root ::= "a"{0,100000} "b"'),
            tokenizer.encode("aa") * 2100,
        ),
    ]:
        decoders = {at: chartlog.Decoder(grammar, tokenizer) for at in [150, 1950]}
        times: dict[int, list[float]] = {at: [] for at in decoders}
        for at, decoder in decoders.items():
            steps(tokens[:at], decoder.push, decoder.mask)
        for offset in range(100):
            for at, decoder in decoders.items():
                times[at] += steps([tokens[at + offset]], decoder.push, decoder.mask)
        early, late = map(median, times.values())
        print(f"`{title}`: token 2,000 costs {late / early:.2f} times token 200 ({early:.0f} µs)")


if __name__ == "__main__":
    print("| grammar | ratio of medians | median, ours and theirs | mean | building + first mask |")
    print("| --- | --- | --- | --- | --- |")
    # The first decoder also reads the vocabulary, as `their_tokenizer` has done.
    chartlog.Decoder(chartlog.Grammar.from_string('root ::= "a"'), tokenizer)
    for group in sys.argv[1:] or [*WRITTEN, "commandtalk", "growth"]:
        if group in WRITTEN:
            characters(group)
        else:
            {"commandtalk": commandtalk, "growth": growth}[group]()
