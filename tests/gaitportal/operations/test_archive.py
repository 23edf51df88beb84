import shutil
import stat
from types import SimpleNamespace

import pytest

from analysis.errors import InputError
from gaitportal.operations.backup.archive import verify, writing


def write(path, name="files/walk.txt", **manifest):
    with writing(path) as writer:
        writer.add(name, [b"1,2,3\n"] * 50)
        writer.manifest |= manifest
    return path


def test_a_sound_archive_verifies_and_is_private(tmp_path):
    path = write(tmp_path / "a.zip")
    assert verify(path, unpack_to=tmp_path / "new" / "data")["members"]["files/walk.txt"]["bytes"] == 300
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


def test_any_changed_byte_and_any_cut_is_found(tmp_path):
    sound, path = write(tmp_path / "a.zip").read_bytes(), tmp_path / "damaged.zip"
    for at in range(len(sound)):
        for content in (sound[:at], sound[:at] + bytes([sound[at] ^ 1]) + sound[at + 1 :]):
            path.write_bytes(content)
            with pytest.raises(InputError, match="damaged"):
                verify(path, unpack_to=tmp_path)


def test_a_member_must_match_the_manifest(tmp_path):
    path = write(tmp_path / "a.zip", members={"files/walk.txt": {"bytes": 300, "sha256": "0" * 64}})
    with pytest.raises(InputError, match="damaged"):
        verify(path, unpack_to=tmp_path)


@pytest.mark.parametrize("name", ["files/../../outside", "/outside", "files//outside", "files\\..\\outside"])
def test_a_name_cannot_leave_the_folder(tmp_path, name):
    with pytest.raises(InputError, match="outside its folder"):
        verify(write(tmp_path / "a.zip", name), unpack_to=tmp_path)


def test_an_archive_that_would_fill_the_disk_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=299))
    with pytest.raises(InputError, match="are free"):
        verify(write(tmp_path / "a.zip"), unpack_to=tmp_path)


def test_a_newer_format_is_refused(tmp_path):
    with pytest.raises(InputError, match="newer release"):
        verify(write(tmp_path / "a.zip", format=2), unpack_to=tmp_path)


def test_a_failed_backup_keeps_the_last_one_and_leaves_no_draft(tmp_path):
    path = write(tmp_path / "a.zip")
    before = path.read_bytes()
    with pytest.raises(OSError, match="No space"), writing(path):
        raise OSError(28, "No space left on device")
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)


def test_only_an_earlier_backup_is_overwritten(tmp_path):
    write(write(tmp_path / "a.zip"))
    (tmp_path / "thesis.zip").write_text("years of work")
    with pytest.raises(InputError, match="not a gaitportal backup"):
        write(tmp_path / "thesis.zip")
