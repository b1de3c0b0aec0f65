import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from codegen.c.files import controller_files
from codegen.law import SHIPPED, load_law
from controller.errors import InputError


def test_a_layout_lists_the_words_in_memory_order(small_law):
    layout = small_law.layout("Calibration")
    assert [word.path for word in layout][:3] == ["count", "lane[0].gain", "lane[0].table[0]"]
    word = layout["lane[2].table[1]"]
    assert (word.offset, word.unit, word.counts_per_unit, word.high, word.doc) == (13, "Nm", 100, 10**6, "A curve")
    assert layout.offset("lane[1].table") == 7


def test_a_record_survives_flattening(small_law):
    words = np.arange(16, dtype=np.int32)
    state = small_law.unflatten("State", words)
    assert (state.seen.speed, state.filter[1].level, state.ticks) == ([3, 4, 5], 9, 15)
    assert small_law.flatten(state).tolist() == words.tolist()


@pytest.mark.parametrize("value", [2**31, -(2**31) - 1, 2**70, 1.5])
def test_a_value_that_is_no_32_bit_integer_is_named_and_never_wrapped(small_law, value):
    state = small_law.new("State")
    state.filter[2].level = value
    with pytest.raises(OverflowError, match=r"State.filter\[2\].level"):
        small_law.flatten(state)


def test_a_value_outside_its_range_is_named(small_law):
    calibration = small_law.new("Calibration")
    small_law.check_ranges(calibration)
    calibration.lane[1].table[2] = 10**6 + 1
    with pytest.raises(InputError, match=r"Calibration.lane\[1\].table\[2\] \(1000001\)"):
        small_law.check_ranges(calibration)


def test_a_pickled_law_runs_where_its_files_are_gone(law_folder):
    law = load_law(law_folder)
    shutil.rmtree(law_folder)
    script = "import pickle, sys; law = pickle.load(sys.stdin.buffer); print(law.digest, law.new('Calibration').count)"
    done = subprocess.run([sys.executable, "-c", script], input=pickle.dumps(law), capture_output=True, check=True)
    assert done.stdout.decode().split() == [law.digest, "3"]


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")])
def test_a_copy_saved_by_another_editor_is_the_same_law(small_law, law_folder, encoding, line_end):
    for path in law_folder.iterdir():
        path.write_bytes(path.read_text().replace("\n", line_end).encode(encoding))
    (law_folder / "my_notes.py").write_text("import os  # not part of the law")
    assert controller_files(load_law(law_folder)) == controller_files(small_law)


@pytest.mark.parametrize(("name", "old", "new"), [("fixed", "+ 32768", "+ 1"), ("declare", "name, 0)", "name, 1)")])
def test_a_supplied_module_may_be_commented_but_not_edited(small_law, law_folder, name, old, new):
    text = (SHIPPED / f"{name}.py").read_text(encoding="utf-8")
    (law_folder / f"{name}.py").write_text(text + "# a note\n", encoding="utf-8")
    assert load_law(law_folder).digest == small_law.digest
    (law_folder / f"{name}.py").write_text(text.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=rf"{name}\.py: differs"):
        load_law(law_folder)


def test_a_copy_of_release_0_1_with_its_own_supplied_modules_still_loads(tmp_path):
    campaign = Path(__file__).parents[1] / "format_1" / "real_law" / "campaign" / "inputs.json"
    for name, text in json.loads(campaign.read_text("utf-8"))["law"].items():
        (tmp_path / f"{name}.py").write_text(text, encoding="utf-8")
    law = load_law(tmp_path)
    assert law.sources["declare"] == load_law().sources["declare"]
    assert [name for name in law.c_files] == ["tcu.h", "tcu.c", "tcu_fixed.h", "tcu_fixed.c"]


def test_a_folder_without_a_law_says_how_to_get_one(tmp_path):
    with pytest.raises(InputError, match="init --controller"):
        load_law(tmp_path / "missing")
