"""Writes what Whisper hears when a Piper voice speaks test sentences, in the form of en.heard.jsonl.

    pip install torch transformers piper-tts scipy
    python benches/voices.py ../shared/data/intents 120 > cori.jsonl
    python benches/intents.py target/release/chartlog ../shared/data/intents --heard cori.jsonl

Neither the voice nor the sentences are in en.heard.jsonl. Piper's synthesis is random, so runs differ a little.
"""

import json
import random
import sys
from pathlib import Path

import numpy as np
from huggingface_hub import hf_hub_download
from piper import PiperVoice
from scipy.signal import resample_poly
from transformers import pipeline

VOICE = "en/en_GB/cori/high/en_GB-cori-high.onnx"
RATE = 16_000
NOISE_DECIBELS = 15


def main() -> None:
    data, count = Path(sys.argv[1]), int(sys.argv[2])
    tests, heard = (
        [json.loads(line) for line in (data / name).read_text(encoding="utf-8").splitlines()]
        for name in ["en.tests.jsonl", "en.heard.jsonl"]
    )
    used = {case["text"] for case in heard}
    cases = random.Random(0).sample([case for case in tests if case["text"] not in used], count)
    voice = PiperVoice.load(*(hf_hub_download("rhasspy/piper-voices", VOICE + end) for end in ["", ".json"]))
    whisper = pipeline("automatic-speech-recognition", "openai/whisper-tiny")
    noise = np.random.default_rng(0)
    for case in cases:
        audio = np.concatenate([chunk.audio_float_array for chunk in voice.synthesize(case["text"])])
        audio = resample_poly(audio, RATE, voice.config.sample_rate)
        audio += noise.normal(0, audio.std() / 10 ** (NOISE_DECIBELS / 20), len(audio))
        settings = {"language": "en", "num_beams": 1, "max_new_tokens": 40}
        print(json.dumps(case | {"heard": whisper(audio, generate_kwargs=settings)["text"].strip()}), flush=True)


if __name__ == "__main__":
    main()
