"""A program written against a release keeps working. Never remake a record: add one for each release."""

import json

import pytest

from tests.support.surface import SAMPLES, describe

RELEASES = [json.loads(path.read_bytes()) for path in sorted(SAMPLES.glob("surface-*.json"))]


@pytest.mark.parametrize("part", sorted({part for release in RELEASES for part in release}))
def test_nothing_that_was_released_is_gone(part):
    released = {line for release in RELEASES for line in release.get(part, ())}
    assert len(released) > 5
    assert sorted(released - set(describe(part))) == []
