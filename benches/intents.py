"""Compares `chartlog listen` with hassil on the sentences of ../shared/data/intents.

    python benches/intents.py target/release/chartlog ../shared/data/intents [--times | --heard FILE]

The channel's constants were fitted on the odd lines of en.heard.jsonl and en.other.jsonl, counting from 1.
The even lines are held out. It fails if an accuracy falls short. It needs `pip install hassil`.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hassil import Intents, recognize_best

Json = dict[str, Any]
Ask = Callable[[Json | str], Json]
Recognise = Callable[[str], Json | None]


def lines(path: Path) -> list[Json]:
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]


@contextmanager
def listening(binary: str, grammar: Path, home: Path) -> Iterator[Ask]:
    """A function from a message to the reply of `listen`, with its default settings."""
    arguments = [binary, "listen", str(grammar), "--lists", str(home), "--context", "area=Here"]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8") as child:

        def ask(message: Json | str) -> Json:
            assert child.stdin and child.stdout
            print(message if isinstance(message, str) else json.dumps(message), file=child.stdin, flush=True)
            reply: Json = json.loads(child.stdout.readline())
            assert reply["ok"], reply
            return reply

        yield ask


def chartlog(ask: Ask) -> Recognise:
    return lambda text: ask({"text": text})["command"]


def hassil(grammar: Path, home: Path) -> Recognise:
    document = json.loads(grammar.read_text(encoding="utf-8"))
    document["lists"] |= json.loads(home.read_text(encoding="utf-8"))["lists"]
    intents = Intents.from_dict(document)

    def recognise(text: str) -> Json | None:
        found = recognize_best(text, intents, intent_context={"area": "Here"}, best_slot_name="name")
        if found is None:
            return None
        return {"intent": found.intent.name, "slots": {name: it.value for name, it in found.entities.items()}}

    return recognise


def is_right(command: Json | None, case: Json) -> bool:
    def plain(slots: Json) -> Json:
        return {name: it.lower().strip(" .,!?") if isinstance(it, str) else it for name, it in slots.items()}

    if command is None:
        return False
    return bool(command["intent"] == case["intent"] and plain(command["slots"]) == plain(case["slots"]))


def share(part: int, whole: int) -> str:
    return f"{part} of {whole} ({part / whole:.1%})"


def judge(name: str, recognise: Recognise, cases: list[Json], field: str) -> tuple[float, float]:
    """Prints and returns the shares that are right and wrong."""
    found = [(recognise(case[field]), case) for case in cases]
    right = sum(is_right(*pair) for pair in found)
    wrong = sum(command is not None for command, _ in found) - right
    sure = [is_right(command, case) for command, case in found if command and command.get("confidence", 0) >= 0.9]
    calibration = f"; at confidence 0.9 or more, right {share(sum(sure), len(sure))}" if sure else ""
    print(f"{name}: right {share(right, len(cases))}, wrong {share(wrong, len(cases))}{calibration}")
    assert sum(sure) >= 0.97 * len(sure)
    return right / len(cases), wrong / len(cases)


def accuracy(binary: str, data: Path) -> None:
    for language in ["de", "zh-CN", "en"]:
        files = data / f"{language}.json", data / f"{language}.home.json"
        with listening(binary, *files) as ask:
            right, _ = judge(f"{language} tests", chartlog(ask), lines(data / f"{language}.tests.jsonl"), "text")
            assert right >= 0.99
    heard, other = lines(data / "en.heard.jsonl"), lines(data / "en.other.jsonl")
    with listening(binary, *files) as ask:
        ours, theirs = chartlog(ask), hassil(*files)
        for half, first in [("fitted", 0), ("held out", 1)]:
            judge(f"heard, {half}, hassil", theirs, heard[first::2], "heard")
            right, wrong = judge(f"heard, {half}", ours, heard[first::2], "heard")
            accepted = [ours(case["text"]) is not None for case in other[first::2]]
            print(f"other, {half}: accepted {share(sum(accepted), len(accepted))}")
            assert right >= 0.85 and wrong <= 0.03 and sum(accepted) <= 0.01 * len(accepted)


def other_voice(binary: str, data: Path, transcripts: Path) -> None:
    files, heard = (data / "en.json", data / "en.home.json"), lines(transcripts)
    judge("hassil", hassil(*files), heard, "heard")
    with listening(binary, *files) as ask:
        judge("chartlog", chartlog(ask), heard, "heard")


def seconds(work: Callable[..., object], *arguments: object) -> float:
    started = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - started


def summary(times: list[float]) -> str:
    last = statistics.quantiles(times, n=100, method="inclusive")[-1]
    return f"median {1e3 * statistics.median(times):.2f} ms, 99th percentile {1e3 * last:.1f} ms"


def sentence_times(binary: str, data: Path) -> None:
    """The two take turns at each sentence. Our times include the pipes and the JSON."""
    files = data / "en.json", data / "en.home.json"
    theirs, heard = hassil(*files), [case["heard"] for case in lines(data / "en.heard.jsonl")]
    exact = [case["text"] for case in lines(data / "en.tests.jsonl")]
    misheard = [text for text in heard if theirs(text) is None]
    with listening(binary, *files) as ask:
        ours = chartlog(ask)
        for name, texts in [("no correction", exact), ("correction", misheard)]:
            our_times, their_times = zip(*[(seconds(ours, it), seconds(theirs, it)) for it in texts], strict=True)
            ratio = statistics.median(our_times) / statistics.median(their_times)
            print(f"{name}: {summary(list(our_times))}; hassil {summary(list(their_times))}; ratio {ratio:.2f}")


def edit_time(binary: str, data: Path) -> None:
    """Loading runs up to the first reply. An edit sends the whole list again."""
    home = json.loads((data / "en.home.json").read_text(encoding="utf-8"))
    words = sorted({word for case in lines(data / "en.other.jsonl") for word in case["text"].split() if word.isalpha()})
    names = [f"{words[n % len(words)]} {words[n * 7 % 101]} lamp" for n in range(1020)]
    values = [{"in": name, "out": name, "context": {"domain": "light"}} for name in names]
    home["lists"]["name"]["values"] = values[:1000]
    with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
        print(json.dumps(home), file=file, flush=True)
        started = time.perf_counter()
        with listening(binary, data / "en.json", Path(file.name)) as ask:
            assert ask({"text": f"turn on {names[0]}"})["command"]
            loading, edits, answers = time.perf_counter() - started, [], []
            for count in range(1001, len(values)):
                edits.append(seconds(ask, json.dumps({"op": "set_list", "name": "name", "values": values[:count]})))
                answers.append(seconds(ask, {"text": f"turn on {names[count - 1]}"}))
                assert ask({"text": f"turn on {names[count - 1]}"})["command"]["slots"]["name"] == names[count - 1]
    edit, answer = statistics.median(edits), statistics.median(answers)
    print(f"a name added to 1,000: {1e3 * edit:.1f} ms, and {1e3 * answer:.1f} ms for the next command")
    print(f"loading {1e3 * loading:.0f} ms, which is {loading / edit:.0f} times the edit")


def main() -> None:
    binary, data = sys.argv[1], Path(sys.argv[2])
    if "--times" in sys.argv:
        sentence_times(binary, data)
        edit_time(binary, data)
    elif "--heard" in sys.argv:
        other_voice(binary, data, Path(sys.argv[-1]))
    else:
        accuracy(binary, data)


if __name__ == "__main__":
    main()
