"""Writes that are whole or absent, and that replace nothing unasked."""

import os
from concurrent.futures import ThreadPoolExecutor

import pytest

import marchenko as mk
from marchenko._util import files
from support.results import made_up_result


@pytest.mark.parametrize("method", ["save", "save_table"])
def test_a_file_is_replaced_only_on_request(tmp_path, method):
    write, path = getattr(made_up_result(), method), tmp_path / "mine"
    path.write_text("precious")
    path.chmod(0o640)
    with pytest.raises(FileExistsError, match="overwrite=True") as refusal:
        write(path)
    assert isinstance(refusal.value, ValueError)
    assert path.read_text() == "precious"
    mode = path.stat().st_mode
    write(path, overwrite=True)
    assert "marchenko" in path.read_text()
    assert path.stat().st_mode == mode
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("hard_links", [True, False])
def test_one_of_several_racing_writers_wins(tmp_path, monkeypatch, hard_links):
    def no_links(*paths):
        raise PermissionError

    monkeypatch.setattr(files, "check_target", lambda *args, **options: None)  # all pass it
    if not hard_links:
        monkeypatch.setattr(os, "link", no_links)
    path = tmp_path / "contested"
    with ThreadPoolExecutor(4) as pool:
        writes = [
            pool.submit(files.write_atomically, path, bytes([i]), overwrite=False) for i in range(8)
        ]
    (winner,) = [i for i, write in enumerate(writes) if write.exception() is None]
    assert path.read_bytes() == bytes([winner])
    assert sum(isinstance(write.exception(), files.OutputExistsError) for write in writes) == 7
    assert list(tmp_path.iterdir()) == [path]


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def disk_full(descriptor):
        raise OSError("no space left")

    path = tmp_path / "result.json"
    path.write_text("precious")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match="no space"):
        made_up_result().save(path, overwrite=True)
    assert path.read_text() == "precious"
    assert list(tmp_path.iterdir()) == [path]


def test_a_link_is_written_through_and_a_folder_is_not_replaced(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "real")
    with pytest.raises(FileExistsError):
        made_up_result().save(tmp_path / "link")
    made_up_result().save(tmp_path / "link", overwrite=True)
    assert mk.load(tmp_path / "real").method == "rational"
    with pytest.raises(ValueError, match="folder"):
        made_up_result().save(tmp_path, overwrite=True)
    with pytest.raises(ValueError, match="create it"):
        made_up_result().save(tmp_path / "nowhere" / "result.json")
