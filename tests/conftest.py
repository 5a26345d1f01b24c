import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def public_data():
    """The folder of published tables, which are not ours to distribute."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("MARCHENKO_DATA", default))
    if not folder.is_dir():
        reason = f"the published tables are not in {folder}; docs/data.md says where to get them"
        if os.environ.get("MARCHENKO_REQUIRE_DATA"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder
