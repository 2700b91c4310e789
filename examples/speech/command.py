"""From a WAV file through Whisper to a command.

    pip install torch transformers
    python command.py lights.yaml recording.wav --lists home.yaml

Prints a line of JSON for each recording: what Whisper heard, and the command or null.
"""

import argparse
import dataclasses
import json
import wave

import numpy as np
from transformers import pipeline

import chartlog

RATE = 16_000


def samples(path: str) -> np.typing.NDArray[np.float32]:
    """A recording of 16-bit samples as Whisper takes it: one channel, at 16 kHz, between -1 and 1."""
    with wave.open(path) as file:
        if file.getsampwidth() != 2:
            raise SystemExit(f"{path}: expected 16-bit samples")
        frames = np.frombuffer(file.readframes(file.getnframes()), "<i2").reshape(-1, file.getnchannels())
        times = np.arange(0, len(frames), file.getframerate() / RATE)
    return np.asarray(np.interp(times, np.arange(len(frames)), frames.mean(axis=1) / 32768), np.float32)


def main() -> None:
    parser = argparse.ArgumentParser(description="Finds the command in each recording.")
    parser.add_argument("grammar", help="Home Assistant's templates, JSGF or SRGS")
    parser.add_argument("recordings", nargs="+", metavar="WAV")
    parser.add_argument("--lists", action="append", default=[], metavar="FILE")
    parser.add_argument("--model", default="openai/whisper-tiny")
    parser.add_argument("--language", default="en")
    arguments = parser.parse_args()

    listener = chartlog.Listener(chartlog.Grammar.load(arguments.grammar, lists=arguments.lists))
    whisper = pipeline("automatic-speech-recognition", arguments.model)
    for path in arguments.recordings:
        heard = whisper(samples(path), generate_kwargs={"language": arguments.language})["text"].strip()
        command = listener.command({"text": heard})
        print(json.dumps({"heard": heard, "command": command and dataclasses.asdict(command)}))


if __name__ == "__main__":
    main()
