import hashlib
import json

import pytest

from controller.errors import InputError
from controller.files.outputs import replacing_output
from controller.files.write import (
    MANIFEST,
    add_to_manifest,
    refuse_edited,
    refuse_overwrite,
    replacing,
    write_file,
    write_folder,
)


def test_a_users_file_is_kept_unless_forced(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text("mine")
    with pytest.raises(InputError, match="--force"):
        write_file(path, "new")
    assert path.read_text() == "mine"
    write_file(path, "new", force=True)
    assert path.read_text() == "new"


def output(path, data, **options):
    with replacing_output(path, **options) as scratch:
        scratch.write_bytes(data)


def test_an_output_is_replaced_until_someone_edits_it_and_leaves_no_litter(tmp_path):
    path = tmp_path / "new folder é" / "trace.csv"
    output(path, b"time_s\n1\n")
    path.write_bytes(b"time_s\r\n1\r\n")
    output(path, b"time_s\n2\n")
    path.write_bytes(b"time_s\n2.5\n")
    with pytest.raises(InputError, match="--force"):
        output(path, b"time_s\n3\n")
    assert [file.read_bytes() for file in path.parent.iterdir()] == [b"time_s\n2.5\n"]
    output(path, b"time_s\n3\n", force=True)
    assert path.read_bytes() == b"time_s\n3\n"


def test_an_output_from_another_computer_is_replaced_only_by_the_same(tmp_path, monkeypatch):
    monkeypatch.setenv("SLIPWORK_CACHE", str(tmp_path / "cache"))
    (path := tmp_path / "trace.csv").write_bytes(b"time_s\r\n1\r\n")
    with pytest.raises(InputError, match="--force"):
        output(path, b"time_s\n2\n")
    output(path, b"time_s\n1\n")


@pytest.mark.parametrize(("written", "checked_out"), [(b"\n", b"\r\n"), (b"\r\n", b"\n")])
def test_our_files_are_still_ours_after_git_changed_their_line_ends(tmp_path, written, checked_out):
    (tmp_path / "src").mkdir()
    names = ("a.c", "src/kept.c", "src/stale.c")
    manifest = {"format": 1, "sha256": dict.fromkeys(names, hashlib.sha256(b"one" + written).hexdigest())}
    (tmp_path / MANIFEST).write_bytes(json.dumps(manifest, indent=1).encode().replace(b"\n", checked_out))
    for name in names:
        (tmp_path / name).write_bytes(b"one" + checked_out)
    refuse_overwrite(tmp_path / "a.c", signature=b"one\n")
    write_file(tmp_path / "src/kept.c", b"one" + written)
    write_folder(tmp_path, {"a.c": "two", "src/kept.c": "two"})
    assert {path.name: path.read_text() for path in tmp_path.rglob("*.c")} == {"a.c": "two", "kept.c": "two"}


def test_a_file_that_was_added_to_the_manifest_is_ours_until_it_is_edited(tmp_path):
    (tmp_path / "report.html").write_text("ours")
    add_to_manifest(tmp_path, ["report.html", "absent"])
    refuse_edited(tmp_path, ["report.html", "absent"])
    (tmp_path / "report.html").write_text("ours, with a remark")
    with pytest.raises(InputError, match=r"report\.html: already exists"):
        refuse_edited(tmp_path, ["report.html"])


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
