"""Today's reader gives each table the meaning that a release gave it. See `headers.py`."""

import json
from pathlib import Path

import pytest

from released.headers import meaning


def recorded(release):
    records = json.loads(Path(__file__).with_name(f"headers_{release}.json").read_text("utf-8"))
    return {json.dumps(case): numbers for *case, numbers in records}


FIRST, SECOND = recorded("9878309"), recorded("f818c0e")


def assert_meanings(path, expected):
    changed = {}
    for case, numbers in expected.items():
        try:
            found = meaning(path / "table.txt", *json.loads(case))
        except ValueError as error:
            found = str(error)
        if found != pytest.approx(numbers, rel=1e-7):  # The records have nine digits.
            changed[case] = found
    assert expected
    assert not changed


def test_tables_that_the_first_release_read(tmp_path):
    assert_meanings(tmp_path, FIRST)


def test_tables_that_only_the_second_release_read(tmp_path):
    """Where both read a table, they agree, or the second lost errors that are now restored."""
    for case in SECOND.keys() & FIRST.keys():
        assert FIRST[case][: len(SECOND[case])] == SECOND[case]
    assert_meanings(tmp_path, {case: SECOND[case] for case in SECOND.keys() - FIRST.keys()})
