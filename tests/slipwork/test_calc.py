import csv
import inspect
import json
import re
import shlex
from pathlib import Path

import openpyxl
import pytest

from slipwork import calc
from slipwork.cli import calc as flags
from slipwork.cli import main

ROOT = Path(__file__).parents[2]
REFERENCE = ROOT / "tests/controller/methods/reference"
PAGE = (ROOT / "docs/calc.md").read_text(encoding="utf-8")
HEADER = "case,mode,max_torque_nm,load_torque_nm,inertia_kgm2,speed_rad_s,ramp_s\n"
HEAT = "heat --slip-work-j 30000 --heat-capacity-j-per-k 900 --cooling-w-per-k 120"
BENCH = (
    "shift --nominal-torque-nm 362 --reserve 3 --load 1 --engine-inertia-kgm2 inf --driven-inertia-kgm2 2.6 "
    "--speed-rad-s 198 --ratio-step 0"
)
FORCES = (
    "magnet --magnet-force-n 1000 --spring-force-n 200 --magnet-force-open-n 300 --friction 0.25 --mean-radius-m 0.1 "
    "--spring-force-open-n"
)


@pytest.fixture
def answer(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        code = main(["calc", *line.split(), *map(str, more), "--json"])
        return code, json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return run


def reference(name):
    return list(csv.reader((REFERENCE / f"{name}.csv").read_text().splitlines()))


@pytest.mark.parametrize(("name", "inputs"), [("shift", 13), ("magnet", 7)])
def test_a_table_of_inputs_gives_every_column_of_the_reference(answer, name, inputs):
    header, *rows = reference(name)
    Path("cases.csv").write_text("\n".join(",".join(row[:inputs]) for row in (header, *rows)))
    code, found = answer(name, "--table", "cases.csv")
    assert code == 0
    for row, case in zip(rows, found, strict=True):
        expected = [pytest.approx(float(cell), rel=1e-5) if cell[:1].isdigit() else cell for cell in row]
        assert [case[column] for column in header] == [None if cell in ("", "inf") else cell for cell in expected]


def test_a_table_as_a_spreadsheet_saves_it_gives_the_same_answers(answer):
    header, *rows = reference("shift")
    lines = ["Расчёт муфт", "", ";".join(header[::-1]).upper().replace("RAMP_S", "Ramp (s)")]
    lines += [";".join([*(cell.replace(".", ",") for cell in row[:0:-1]), row[0]]) for row in rows]
    Path("excel.csv").write_bytes("\r\n".join(lines).encode("cp1251"))
    book = openpyxl.Workbook()
    for row in (["Cases"], header, *rows):
        book.active.append([float(cell) if cell[:1].isdigit() else cell or None for cell in row])
    book.save("excel.xlsx")
    clean = answer("shift --table", REFERENCE / "shift.csv")
    assert answer("shift --table excel.csv") == answer("shift --table excel.xlsx") == clean


@pytest.mark.parametrize(("delimiter", "mark"), [(";", ","), (";", "."), ("\t", ","), ("|", "."), (",", ".")])
def test_a_table_may_have_a_single_column_of_numbers(answer, delimiter, mark):
    text = "case;ramp_s\nrun 1;0_5\nrun 2;1\nslow;2_0\n"
    Path("t.csv").write_text(text.replace(";", delimiter).replace("0_5", f"0{mark}5").replace("2_0", f"2{mark}0"))
    _, rows = answer(f"{BENCH} --table t.csv")
    assert [(row["case"], row["ramp_s"]) for row in rows] == [("run 1", 0.5), ("run 2", 1), ("slow", 2)]


def test_a_misspelt_optional_column_does_not_pass_for_an_extra_one(answer):
    Path("cases.csv").write_text((REFERENCE / "shift.csv").read_text().replace("overlap_s", "overlap_ms"))
    code, document = answer("shift --table cases.csv")
    assert code == 2
    assert "no column overlap_s; if overlap_ms is meant" in document["errors"][0]


@pytest.mark.parametrize(
    ("line", "heading", "cell", "meant"),
    [
        *((HEAT, name, 150, "max_temperature_c") for name in ("max_temp_c", "T max", "Tmax", "Temperature limit (°C)")),
        (HEAT, "max_temp", "150 °C", "max_temperature_c"),
        (HEAT, "engagements", 900, "engagements_per_hour"),
        (f"{BENCH} --ramp-s 1", "Overlap time (s)", 0.1, "overlap_s"),
        (f"{BENCH} --ramp-s 1", "max_work_kj", 100, "max_slip_work_j"),
        (f"{BENCH} --ramp-s 1", "mxa_slip_time_s", 1, "max_slip_time_s"),
        ("launch compact-40kw", "class", "truck", "limit_class"),
        ("launch compact-40kw", "Engine type", "petrol", "engine"),
    ],
)
def test_a_near_miss_of_an_inputs_name_is_refused(answer, line, heading, cell, meant):
    Path("t.csv").write_text(f"case,year,{heading}\na,2024,{cell}\n", "utf-8")
    code, document = answer(f"{line} --table t.csv")
    assert code == 2
    assert any(f"no column {meant}; if" in error for error in document["errors"])


def test_other_columns_of_numbers_are_named_in_a_note(capsys, tmp_path):
    (tmp_path / "t.csv").write_text("ramp_s,year,measured_slip_work_j,Slip work (kJ)\n1,2024,100000,100\n")
    assert main(["calc", *BENCH.split(), "--table", str(tmp_path / "t.csv")]) == 0
    assert "year, measured_slip_work_j, slip_work_kj went unused" in capsys.readouterr().err


def test_a_limits_column_judges_each_row_by_its_own_limit(answer):
    Path("t.csv").write_text("case,ramp_s,max_slip_work_j\na,4,100000\nb,4,200000\nc,4,\n")  # 4 s makes 191,803 J
    code, rows = answer(f"{BENCH} --table t.csv")
    assert (code, [row["passed"] for row in rows]) == (1, [False, True, True])


def test_a_limits_column_gives_each_row_its_longest_ramp(answer):
    Path("t.csv").write_text("case,max_slip_work_j\na,110419.1\nb,191802.5\n")
    _, rows = answer(f"{BENCH} --longest-ramp --table t.csv")
    assert [row["longest_ramp_s"] for row in rows] == pytest.approx([1, 4], rel=1e-5)


@pytest.mark.parametrize(
    ("text", "cases"),
    [
        ("case,ramp_s\nA1,1\n#2,4\n# 3,2\n", {"A1": 1, "#2": 4, "# 3": 2}),
        ("case;ramp_s\n#1;0,5\n#warm oil\n#B;4\n", {"#1": 0.5, "#B": 4}),
        ('case,ramp_s\n"#1",1\n# old run,4\n// older,3\n', {"#1": 1}),
        ("case,ramp_s\na,1\nb,2\nTotal,3\n", {"a": 1, "b": 2}),
        ("case,ramp_s\na,1\nb,2\ntotal,4\n", {"a": 1, "b": 2, "total": 4}),
        ("#case,ramp_s\n#1,1\n", {"#1": 1}),
        ("id,ramp_s\n#7,1\n#8,4\n", {"1": 1, "2": 4}),
        ("ramp_s,load\n1,1\n#4,1\n", {"1": 1}),
        ("case,ramp_s\n-,s\na,1\ncase,ramp_s\nb,4\nEnd of the list\n", {"a": 1, "b": 4}),
    ],
)
def test_every_case_is_answered_whatever_its_name_and_no_other_row_is(answer, text, cases):
    Path("t.csv").write_text(text)
    assert {row["case"]: row["ramp_s"] for row in answer(f"{BENCH} --table t.csv")[1]} == cases


def test_a_case_that_takes_every_default_is_answered(answer):
    Path("t.csv").write_text("case,overlap_s\noptimal,\nlate,0.5\n")
    assert [row["case"] for row in answer(f"{BENCH} --ramp-s 1 --table t.csv")[1]] == ["optimal", "late"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("case,ramp_s\na,1\nb,n/a", 'line 3: ramp_s ("n/a") must be a number'),
        ("case,ramp_s\na,4 s\nb,1", 'line 2: ramp_s ("4 s") must be a number'),
        ("ramp_s,Side load (%)\n1,0.5", "if side_load_percent is meant"),
        ("ramp_s,overlap_s\n1,0\noverlap_s,ramp_s\n0,2", "line 3: heads a second table"),
        ("ramp_s,overlap_s\n1,0\ncase,ramp_s,overlap_s\na,2,0", "line 1: heads a second table"),
    ],
)
def test_a_table_that_would_be_misread_is_refused(answer, text, cause):
    Path("t.csv").write_text(text)
    assert cause in answer(f"{BENCH} --table t.csv")[1]["errors"][0]


def test_all_bad_cells_of_a_table_are_named(answer):
    Path("t.csv").write_text(HEADER + "a,close,x,1,1,1,1\nb,shut,9,1,-1,1,1\nc,close,9,1,1,1,\n")
    code, document = answer("magnet --table t.csv")
    named = [re.match(r"t.csv: line (\d): (\w+)", error).groups() for error in document["errors"]]
    assert (code, named) == (2, [("2", "max_torque_nm"), ("3", "mode"), ("3", "inertia_kgm2"), ("4", "ramp_s")])


def test_a_row_with_no_answer_does_not_cost_the_others_theirs(answer):
    Path("t.csv").write_text(HEADER + "weak,close,5,9,1,10,1\nfree,close,5,0,1,10,1\n")
    code, (weak, free) = answer("magnet --table t.csv")
    assert (code, free["slip_work_j"]) == (2, pytest.approx(50))
    assert "can never lock" in weak["no_answer"]


def test_a_flag_sets_a_whole_column(answer):
    Path("t.csv").write_text(HEADER + "a,close,5,junk,1,10,1\n")
    assert answer("magnet --table t.csv --load-torque-nm 0")[1][0]["slip_work_j"] == pytest.approx(50)


def test_a_sweep_gives_the_bench_curve_and_a_limit_judges_each_point(answer):
    code, rows = answer(f"{BENCH} --sweep ramp_s=1:4:4 --max-slip-work-j 150000")
    assert [row["slip_work_j"] for row in rows] == pytest.approx([110419.1, 140656.9, 167389.7, 191802.5])
    assert (code, [row["passed"] for row in rows]) == (1, [True, True, False, False])


def test_the_force_balance_gives_a_switching_its_torque(answer):
    switching = "--mode brake --load-torque-nm 0 --inertia-kgm2 0.1 --speed-rad-s 100 --ramp-s 0"
    code, document = answer(f"{FORCES} 100 {switching}")
    assert (code, document["max_torque_nm"], document["duration_s"]) == pytest.approx((0, 20, 0.5))
    code, document = answer(f"{FORCES} 400 {switching}")
    assert (code, "duration_s" in document) == (1, False)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("heat --slip-work-j 1", "needs --heat-capacity-j-per-k, --cooling-w-per-k"),
        (f"{HEAT} --ambient-c nan", "must be a finite number"),
        (f"{HEAT} --max-temperature-c 10", "ambient_c (20) must be below"),
        (f"{HEAT} --sweep ambiant_c=1,2", "did you mean ambient_c?"),
        (f"{HEAT} --sweep ambient_c=0:1:999999999999", "2 to 1000 values"),
        (f"{HEAT} --plot heat.png", "must end in .html"),
        (f"{BENCH} --longest-ramp", "needs a limit"),
        (f"{BENCH} --ramp-s 1 --load 3", "can never lock"),
        ("launch compact-40kw --sweep gear=1,2", "did you mean gear_ratio?"),
        ("launch --sweep vehicle=1,2", "there is no input vehicle"),
        (f"{HEAT} --sweep slip_work_j=1,2", "both swept and given"),
        ("launch wheel-loader-280kw --gear F8", "lock at 309 rpm, below the stall speed of 450"),
        (f"{BENCH.replace('inf', '2')} --ramp-s 1 --overlap-s 1", "takes 1086 N·m of an engine that gives 362"),
        ("launch compact-40kw --gear F9", "F1 to F5"),
    ],
)
def test_bad_flags_exit_with_2_and_name_the_cause(answer, line, cause):
    code, document = answer(line)
    assert code == 2
    assert cause in document["errors"][0]


def test_a_plot_keeps_names_as_text_and_replaces_only_an_untouched_plot(answer):
    Path("t.csv").write_text(HEADER + "</script><b>,close,5,0,1,10,1\n")
    assert answer(f"{HEAT} --plot p.html")[0] == answer("magnet --table t.csv --plot p.html")[0] == 0
    page = Path("p.html").read_text(encoding="utf-8")
    assert "slip work (J)" in page and "&lt;b&gt;" in page and "</script><b>" not in page
    assert not re.search(r"<script[^>]* src=", page)
    edited = page.replace("<body>", "<body><h1>My clutch</h1>").encode()
    Path("p.html").write_bytes(edited)
    assert (answer(f"{HEAT} --plot p.html")[0], Path("p.html").read_bytes() == edited) == (2, True)


@pytest.mark.parametrize(
    ("command", "cases"),
    [
        (flags.shift, [calc.ShiftCase, calc.ShiftLimits]),
        (flags.launch, [calc.LaunchCase]),
        (flags.magnet, [calc.MagnetCase, calc.MagnetForces]),
        (flags.heat, [calc.HeatCase]),
    ],
)
def test_every_input_has_a_flag_and_is_in_the_manual(command, cases):
    inputs = {name for case in cases for name in case.model_fields}
    assert inputs <= set(inspect.signature(command).parameters)
    assert {name for name in inputs if f"`{name}`" not in PAGE} == set()


@pytest.mark.parametrize("block", re.findall(r"```console\n(.*?)```", PAGE, re.DOTALL), ids=lambda block: block[16:22])
def test_the_manuals_commands_print_what_it_shows(capsys, tmp_path, monkeypatch, block):
    monkeypatch.chdir(tmp_path)
    command, *shown = block.replace("\\\n", " ").splitlines()
    assert main(shlex.split(command)[2:]) == any(line.startswith("failed:") for line in shown)
    printed = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert [line for line in shown if line != "..." and line.split() not in printed] == []


def test_the_manuals_python_runs(capsys):
    source = re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1]
    exec(source, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*# (.*)", source)
