"""A damaged file is either still good, or refused with its name and line."""

import pytest
from support.damage import KINDS, load_damaged


@pytest.mark.parametrize("kind", KINDS)
def test_damage_is_refused_with_a_place(kind, tmp_path):
    errors = [error for seed in range(60) if (error := load_damaged(kind, seed, tmp_path))]
    assert len(errors) > 30
    assert [str(error) for error in errors if not (error.file and error.line)] == []
