import os
from pathlib import Path

import pytest
from transformers import AutoTokenizer


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).parents[3] / "shared" / "data"
    if not folder.is_dir():
        (pytest.fail if "CI" in os.environ else pytest.skip)(f"needs the test data in {folder}")
    return folder


@pytest.fixture(scope="session")
def gpt2():
    return AutoTokenizer.from_pretrained("distilbert/distilgpt2", padding_side="left", pad_token="<|endoftext|>")
