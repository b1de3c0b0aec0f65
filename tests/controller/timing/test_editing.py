"""Saving some shifts into a timing file that is its owner's."""

import pytest

from controller.errors import InputError
from controller.timing import Pace, TimingFile, fingerprint, timed_shift
from controller.timing.editing import Change, paces_in, save_changes
from controller.timing.text import is_unedited, timing_text
from controller.vehicle import load_vehicle

TRACTOR = load_vehicle("row-crop-150kw")
FIXED, UNTOUCHED = (Pace(ramp_ms=400, overlap_ms=380),) * 4, (Pace(),) * 4
OWN = """# Prüfstand 2, März
format = 1

[[timing]]  # as on the old machine
shifts = ["F3:F4", "R3:R4"]
landing_percent = 80

[[timing]]
# felt harsh
Shifts = "f4:f5"
Ramp_Rate_Percent = [100, 90, 80, 70]  # softer under load
plateau_percent   = [ 120, 120, 120, 120 ]
"""


def shift(name):
    return timed_shift(TRACTOR, name)


def save(path, name, now, was=None, out=None):
    was = was or paces_in(path, TRACTOR).get(shift(name), UNTOUCHED)
    save_changes(TRACTOR, path, out or path, {shift(name): Change(was, now)})


@pytest.fixture
def own(tmp_path):
    (tmp_path / "own.toml").write_text(OWN, "utf-8")
    return tmp_path / "own.toml"


def test_a_new_file_names_its_vehicle(tmp_path):
    save(tmp_path / "new.toml", "F3:R3", FIXED)
    save(tmp_path / "new.toml", "F4:F3", FIXED)
    assert paces_in(tmp_path / "new.toml", TRACTOR) == {shift("N:R3"): FIXED, shift("F4:F3"): FIXED}
    assert fingerprint(TRACTOR) in (tmp_path / "new.toml").read_text()


def test_only_the_changed_value_changes(own):
    save(own, "F4:F5", tuple(Pace(ramp_rate=rate, plateau=120) for rate in (100, 90, 55, 70)))
    assert own.read_text("utf-8") == OWN.replace("80, 70", "55, 70")


def test_times_are_fixed_and_freed_again(own):
    before = paces_in(own, TRACTOR)
    save(own, "F4:F5", FIXED)
    assert paces_in(own, TRACTOR) == before | {shift("F4:F5"): FIXED}
    save(own, "F4:F5", before[shift("F4:F5")])
    assert paces_in(own, TRACTOR) == before
    assert "# softer under load" in own.read_text("utf-8")


def test_a_shift_leaves_the_table_that_it_shared(own):
    before = paces_in(own, TRACTOR)
    save(own, "F3:F4", FIXED)
    assert paces_in(own, TRACTOR) == before | {shift("F3:F4"): FIXED}
    assert own.read_text("utf-8").startswith(OWN.replace('"F3:F4", ', ""))


@pytest.mark.filterwarnings("ignore::controller.errors.InputWarning")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_windows_keeps_its_words(own, encoding):
    own.write_bytes(OWN.replace("\n", "\r\n").removesuffix("\r\n").encode(encoding))
    save(own, "F1:F2", FIXED)
    assert own.read_text("utf-8").startswith(OWN)
    assert paces_in(own, TRACTOR)[shift("F1:F2")] == FIXED


def test_inline_tables_are_edited_too(own):
    own.write_text('Format = "1"\ntiming = [{ shifts = ["F3:F4", "R3:R4"] }, { shifts = "F1:F2" }]\n')
    for name in ("F3:F4", "F1:F2"):
        save(own, name, FIXED)
    assert paces_in(own, TRACTOR) == {shift("F3:F4"): FIXED, shift("F1:F2"): FIXED, shift("R3:R4"): UNTOUCHED}


def test_an_edit_of_the_same_shift_meanwhile_is_not_overwritten(own):
    with pytest.raises(InputError, match="F4:F5 was changed after"):
        save(own, "F4:F5", FIXED, was=UNTOUCHED)
    assert own.read_text("utf-8") == OWN


def test_another_name_gets_a_copy_and_never_replaces_a_file(own, tmp_path):
    save(own, "F1:F2", FIXED, out=tmp_path / "copy.toml")
    assert paces_in(tmp_path / "copy.toml", TRACTOR) == paces_in(own, TRACTOR) | {shift("F1:F2"): FIXED}
    with pytest.raises(InputError, match="already exists"):
        save(own, "F2:F3", FIXED, out=tmp_path / "copy.toml")
    assert own.read_text("utf-8") == OWN


def test_a_tuned_file_loses_the_remarks_that_no_longer_hold_and_is_then_safe_from_tune(own):
    tuned = TimingFile.of(TRACTOR, {("F3:F4",): [Pace(90)] * 4, ("F4:F5",): [Pace(80)] * 4})
    own.write_text(timing_text(tuned, [], {name: {"gives t_m, ms": [name] * 4} for name in ("F3:F4", "F4:F5")}))
    save(own, "F3:F4", FIXED)
    assert [line.split()[-1] for line in own.read_text().splitlines() if "gives t_m" in line] == ["F4:F5"]
    assert not is_unedited(own)
