import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

import marchenko as mk

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def public_data():
    """The folder of published tables, which are not ours to distribute."""
    root = Path(__file__).resolve().parents[1]
    places = (root / "data", root.parent / "shared" / "data")
    default = next((place for place in places if place.is_dir()), places[0])
    folder = Path(os.environ.get("MARCHENKO_DATA", default))
    if not folder.is_dir():
        reason = f"the published tables are not in {folder}; docs/data.md says where to get them"
        if os.environ.get("MARCHENKO_REQUIRE_DATA"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture(scope="session")
def molscat():
    """The 2chan-LJ example of MOLSCAT 2025.0 (Hutson and Le Sueur), and its ħ²/2μ in cm⁻¹ Å²."""
    unit = 0.84288146
    depth = np.array([[400.0, 40.0], [40.0, 400.0]]) / unit
    channels = mk.Channels.from_offsets([0.0, 100 / unit])
    return lambda r: (r**-12 - r**-6)[:, None, None] * depth, channels, unit
