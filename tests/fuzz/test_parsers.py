"""A short, seeded run of each target. scripts/fuzz.py goes on for longer."""

import pytest

from tests.fuzz.targets import TARGETS, outcome

_SLOW = {"durations", "recipes", "studies", "workbooks"}


@pytest.mark.parametrize("name", TARGETS)
def test_damaged_input_is_read_or_refused_with_a_message(name, tmp_path):
    seeds = range(40 if name in _SLOW else 150)
    assert {outcome(name, seed, tmp_path / str(seed)) for seed in seeds} == {"read", "refused"}
