"""How many commands whisper-tiny gets exactly right: alone, under a grammar's masks, and under its weights.

    chartlog generate examples/decoding/home.gram --count 120 --seed 1 | python benches/whisper_commands.py

Piper speaks each line of the input. It needs `pip install chartlog[transformers] piper-tts scipy`.
"""

from __future__ import annotations

import hashlib
import re
import sys
import wave
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import onnxruntime
import torch
from huggingface_hub import hf_hub_download
from numpy.typing import NDArray
from piper import PiperVoice, SynthesisConfig
from scipy.signal import resample_poly
from transformers import WhisperForConditionalGeneration, WhisperProcessor
from transformers.modeling_outputs import BaseModelOutput

import chartlog
import chartlog.transformers

ROOT = Path(__file__).resolve().parent.parent
RECORDINGS = ROOT.parent / "shared/data/speech-audio"
ENCODED = ROOT / "target/whisper"
RATE = 16_000
VOICES = ["ljspeech", "john"]
DECIBELS = 10

Audio = NDArray[np.float32]
# A grammar, what was said, a name for the sound, and a way to get the sound.
Case = tuple[Path, str, str, Callable[[], Audio]]

torch.set_num_threads(1)
torch.set_grad_enabled(False)
processor = WhisperProcessor.from_pretrained("openai/whisper-tiny")
model = WhisperForConditionalGeneration.from_pretrained("openai/whisper-tiny")


@cache
def voice(name: str) -> Any:  # noqa: ANN401
    stem = f"en/en_US/{name}/medium/en_US-{name}-medium.onnx"
    weights, settings = (hf_hub_download("rhasspy/piper-voices", stem + end) for end in ["", ".json"])
    loaded = PiperVoice.load(weights, settings)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    loaded.session = onnxruntime.InferenceSession(weights, options)
    return loaded


def speak(sentence: str, number: int) -> Audio:
    """The voice's own randomness is off, so the white noise is all that depends on `number`."""
    speaker = voice(VOICES[number % len(VOICES)])
    chunks = speaker.synthesize(sentence + ".", SynthesisConfig(noise_scale=0.0, noise_w_scale=0.0))
    audio = np.concatenate([chunk.audio_float_array for chunk in chunks])
    audio = resample_poly(audio, RATE, speaker.config.sample_rate)
    spread = np.sqrt(np.mean(audio**2) / 10 ** (DECIBELS / 10))
    return np.asarray(audio + np.random.default_rng(number).normal(0, spread, len(audio)), np.float32)


def read(path: Path) -> Audio:
    samples = path.read_bytes()
    if path.suffix == ".wav":
        with wave.open(str(path)) as file:
            samples = file.readframes(file.getnframes())
    return np.frombuffer(samples, "<i2").astype(np.float32) / np.float32(32768)


def recorded() -> Iterator[Case]:
    forward = RECORDINGS / "goforward.raw"
    yield forward.with_suffix(".gram"), "go forward ten meters", forward.name, partial(read, forward)
    cards = RECORDINGS / "cards"
    for said, name in re.findall(r"<s> (.*?) +</s> \((\d+)\)", (cards / "cards.transcription").read_text()):
        yield cards / "cards.gram", said, name, partial(read, cards / f"{name}.wav")


def synthetic(sentences: list[str]) -> Iterator[Case]:
    for number, said in enumerate(sentences):
        yield ROOT / "examples/decoding/home.gram", said, f"{number} {DECIBELS} {said}", partial(speak, said, number)


def encode(name: str, audio: Callable[[], Audio]) -> torch.Tensor:
    """The encoder is most of the work, so its output is kept."""
    path = ENCODED / f"{hashlib.sha256(name.encode()).hexdigest()[:16]}.npy"
    if not path.exists():
        features = processor(audio(), sampling_rate=RATE, return_tensors="pt").input_features
        ENCODED.mkdir(parents=True, exist_ok=True)
        np.save(path, model.get_encoder()(features).last_hidden_state.numpy())
    return torch.from_numpy(np.load(path))


@cache
def conditions(path: Path) -> dict[str, list[chartlog.transformers.LogitsProcessor]]:
    grammar = chartlog.Grammar.load(path)
    steer = partial(
        chartlog.transformers.LogitsProcessor, grammar, processor.tokenizer, free_case=True, free_punctuation=True
    )
    return {"alone": [], "masks": [steer(weight=0)], "weights": [steer(weight=1)]}


def plain(text: str) -> str:
    """Whisper's own normaliser forgives case, punctuation and digits. Spaces are forgiven too."""
    return str(processor.tokenizer.normalize(text)).replace(" ", "")


def measure(title: str, cases: list[Case]) -> None:
    right = dict.fromkeys(["alone", "masks", "weights"], 0)
    for grammar, said, name, audio in cases:
        encoded = encode(name, audio)
        for condition, steering in conditions(grammar).items():
            tokens = model.generate(
                encoder_outputs=BaseModelOutput(encoded), language="en", max_new_tokens=30, logits_processor=steering
            )
            heard = processor.decode(tokens[0], skip_special_tokens=True)
            if plain(heard) == plain(said):
                right[condition] += 1
            else:
                print(f"{condition}: {said!r} was heard as {heard!r}", file=sys.stderr)
    print(f"| {title} | " + " | ".join(f"{count} of {len(cases)}" for count in right.values()) + " |", flush=True)


if __name__ == "__main__":
    print("| speech | alone | masks | weights |\n| --- | --- | --- | --- |")
    measure("recorded", list(recorded()))
    measure(f"synthetic, with white noise at {DECIBELS} dB", list(synthetic(sys.stdin.read().splitlines())))
