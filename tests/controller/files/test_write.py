import pytest

from controller.errors import InputError
from controller.files.write import MANIFEST, replacing, write_file, write_folder


def test_a_users_file_is_kept_unless_forced(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text("mine")
    with pytest.raises(InputError, match="--force"):
        write_file(path, "new")
    assert path.read_text() == "mine"
    write_file(path, "new", force=True)
    assert path.read_text() == "new"


def test_a_signature_marks_an_earlier_output_as_replaceable(tmp_path):
    path = tmp_path / "new folder é" / "trace.csv"
    write_file(path, "time_s,1", signature=b"time_s,")
    write_file(path, "time_s,2", signature=b"time_s,")
    assert path.read_text() == "time_s,2"


def test_an_interrupted_write_leaves_the_old_file_and_no_scraps(tmp_path):
    path = tmp_path / "result"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("result", "old")]


def test_a_second_run_replaces_its_own_output_and_leaves_other_files(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    write_folder(tmp_path, {"src/a.c": "one"})
    write_folder(tmp_path, {"src/a.c": "two"})
    assert (tmp_path / "src/a.c").read_text() == "two"
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_what_a_second_run_no_longer_makes_goes_unless_it_was_edited_or_is_another_commands(tmp_path):
    write_folder(tmp_path, dict.fromkeys(["cycle.py", "src/loop.c", "src/xcp.c", "src/rig.c"], "one"))
    (tmp_path / "src/rig.c").write_text("edited")
    write_folder(tmp_path, {"tcu.hex": "two", "src/loop.c": "one"})
    assert {path.name for path in tmp_path.rglob("[!.]*.*")} == {"cycle.py", "tcu.hex", "loop.c", "rig.c"}


def test_one_edited_file_stops_the_whole_folder(tmp_path):
    write_folder(tmp_path, {"a.c": "one", "b.c": "one"})
    (tmp_path / "b.c").write_text("edited")
    with pytest.raises(InputError, match=r"b\.c: already exists"):
        write_folder(tmp_path, {"a.c": "two", "b.c": "two"})
    assert [(tmp_path / name).read_text() for name in ("a.c", "b.c")] == ["one", "edited"]


def test_a_damaged_manifest_vouches_for_nothing(tmp_path):
    write_folder(tmp_path, {"a.c": "one"})
    (tmp_path / MANIFEST).write_text("[1")
    with pytest.raises(InputError, match="already exists"):
        write_folder(tmp_path, {"a.c": "two"})


def test_a_file_or_folder_in_the_way_is_named_even_when_forced(tmp_path):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(InputError, match="a file stands where its folder should be"):
        write_folder(tmp_path / "file", {"a.c": "one"}, force=True)
    with pytest.raises(InputError, match="is a folder"):
        write_file(tmp_path, "text", force=True)
