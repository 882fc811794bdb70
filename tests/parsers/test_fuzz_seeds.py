"""The fuzzer needs atheris, and seldom runs. So see here that it still reaches each parser with valid input."""

import pytest

from benchmarks.fuzz import TARGETS


@pytest.mark.filterwarnings("ignore::pyvjj.errors.PyvjjWarning")
@pytest.mark.parametrize("name", TARGETS)
def test_the_fuzzer_starts_from_input_that_is_read(name):
    run, seeds = TARGETS[name]
    assert seeds()
    for seed in seeds():
        content = seed.encode() if isinstance(seed, str) else seed
        if name in ("tables", "lists", "expressions"):  # the length picks the reader: this one takes spinors too
            content += b"\n" * ((2 - len(content)) % 6)
        run(content)
