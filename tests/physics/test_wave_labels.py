import pytest

import marchenko as mk
from marchenko._physics.wave_labels import channel_labels, element_label
from support.results import made_up_result


@pytest.mark.parametrize(
    ("waves", "labels"),
    [
        (["3s1", "^3D_1"], ["³S₁", "³D₁"]),
        (["S31", 0], ["S₃₁", "channel 2"]),
        (["S11", "S11"], ["S₁₁ (channel 1)", "S₁₁ (channel 2)"]),
        (["p3/2"], ["p₃/₂"]),
        (["2S1/2"], ["²S₁/₂"]),
        (["D"], ["l = 2"]),
        ([0, 2], ["channel 1", "channel 2"]),
    ],
)
def test_channels_are_named_as_they_are_printed(waves, labels):
    assert channel_labels(mk.Channels.from_offsets([0] * len(waves), waves)) == labels


def test_only_named_waves_name_their_elements():
    assert element_label(mk.Channels.from_offsets([0, 0], [0, 2]), 0, 1) is None
    named = mk.Channels.from_offsets([0, 0], ["3S1", "3D1"])
    assert [element_label(named, a, 1) for a in (0, 1)] == ["³S₁–³D₁", "³D₁"]


def test_a_result_file_keeps_the_names_and_refuses_wrong_ones(tmp_path):
    made_up_result(mk.Channels.from_offsets([0, 0], ["3S1", 2])).save(path := tmp_path / "a.json")
    assert channel_labels(mk.load(path).data.channels) == ["³S₁", "channel 2"]
    path.write_text(path.read_text().replace('"3S1"', '"3P1"'))
    with pytest.raises(ValueError, match="waves does not go with"):
        mk.load(path)
