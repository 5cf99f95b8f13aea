"""Programs written for earlier releases keep working.

Each folder here holds the files of one release. They are never rewritten.
"""

from pathlib import Path

import pytest

from tests.released.surface import surface

LISTINGS = sorted(Path(__file__).parent.glob("*/surface.txt"))


@pytest.mark.parametrize("listing", LISTINGS, ids=lambda path: path.parent.name)
def test_no_name_argument_or_flag_is_lost(listing):
    released, now = set(listing.read_text().splitlines()), surface()
    assert {fact for fact in released - now if " requires " not in fact} == set()
    old = {fact.partition(" takes ")[0] for fact in released if " takes " in fact}
    assert {fact for fact in now - released if fact.partition(" requires ")[0] in old} == set()
