"""GPT-2 writes JSON under a grammar of characters, and then English under a weighted grammar of words.

pip install chartlog[transformers]
python examples/decoding/write.py [MODEL]
"""

import sys
from pathlib import Path

from transformers import AutoModelForCausalLM, AutoTokenizer, set_seed

from chartlog import Grammar
from chartlog.transformers import LogitsProcessor

name = sys.argv[1] if len(sys.argv) > 1 else "openai-community/gpt2"
tokenizer = AutoTokenizer.from_pretrained(name)
model = AutoModelForCausalLM.from_pretrained(name)
set_seed(1)


def write(prompt: str, steering: LogitsProcessor) -> None:
    given = tokenizer(prompt, return_tensors="pt")
    rows = model.generate(
        **given,
        logits_processor=[steering],
        do_sample=True,
        num_return_sequences=3,
        max_new_tokens=150,
        pad_token_id=tokenizer.eos_token_id,
    )
    for row in rows[:, given.input_ids.shape[1] :]:
        print(tokenizer.decode(row, skip_special_tokens=True).strip())


# The grammar only rules tokens out.
person = Grammar.load(Path(__file__).with_name("person.gbnf"))
write("A famous scientist, as JSON:\n", LogitsProcessor(person, tokenizer, weight=0))

# The model's probabilities are multiplied by the grammar's. It would hardly ever end a text without a full stop.
write("It was late, and", LogitsProcessor(Grammar.load("builtin:english"), tokenizer, free_punctuation=True))
