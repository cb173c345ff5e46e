"""A program written against a release keeps working."""

import pytest

from scripts.record_interface import call_facts, facts, recorded


def test_nothing_that_was_released_has_gone_or_changed():
    assert sorted(recorded() - facts()) == []


def test_all_that_is_public_is_recorded():
    assert sorted(facts() - recorded()) == [], "Run: python -m scripts.record_interface"


@pytest.mark.parametrize(
    ("later", "breaks"),
    [
        (lambda a, b=1, c=2, *, d=3, e=4: 0, False),
        (lambda a, c=2, b=1, *, d=3: 0, True),
        (lambda a, b=1, *, d=3, e: 0, True),
        (lambda a, *, b=1, d=3: 0, True),
        (lambda a, b=2, *, d=3: 0, True),
        (lambda x, b=1, *, d=3: 0, True),
        (lambda a, b=1: 0, True),
    ],
)
def test_the_record_tells_a_break_from_an_addition(later, breaks):
    before = set(call_facts("f", lambda a, b=1, *, d=3: 0))
    assert bool(before - set(call_facts("f", later))) == breaks
