"""Whisper hears commands, first alone and then under a JSGF grammar.

    pip install chartlog[transformers]
    python examples/decoding/hear.py examples/decoding/home.gram RECORDING.wav ...

A recording has one channel of 16 bits at 16 kHz.
"""

import sys
import wave

import numpy as np
from transformers import WhisperForConditionalGeneration, WhisperProcessor

from chartlog import Grammar
from chartlog.transformers import LogitsProcessor

processor = WhisperProcessor.from_pretrained("openai/whisper-tiny")
model = WhisperForConditionalGeneration.from_pretrained("openai/whisper-tiny")

# Whisper writes sentences, with a capital and a full stop.
steering = LogitsProcessor(Grammar.load(sys.argv[1]), processor.tokenizer, free_case=True, free_punctuation=True)

for path in sys.argv[2:]:
    with wave.open(path) as file:
        if file.getparams()[:3] != (1, 2, 16_000):
            sys.exit(f"{path} must have one channel of 16 bits at 16 kHz")
        audio = np.frombuffer(file.readframes(file.getnframes()), "<i2") / 32768
    features = processor(audio, sampling_rate=16_000, return_tensors="pt").input_features
    for title, processors in [("alone", []), ("grammar", [steering])]:
        tokens = model.generate(features, language="en", logits_processor=processors)
        print(f"{title}:{processor.decode(tokens[0], skip_special_tokens=True)}")
