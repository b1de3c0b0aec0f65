import math
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from controller.errors import InputError, InputWarning
from controller.files.curves import read_curve
from controller.vehicle import load_vehicle, shipped_vehicles

CURVE = [(850, 560.5), (1500, 1020), (2100, 682)]
REAL_CURVES = Path(__file__).parents[4] / "shared/data/engine-curves"


def read(tmp_path, text):
    path = tmp_path / "curve.csv"
    path.write_bytes(text.encode())
    return read_curve(path)


def workbook(tmp_path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "curve.xlsx")
    return tmp_path / "curve.xlsx"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "rpm,Nm\n850,560.5\n1500,1020\n2100,682",
        "sep=;\r\nRPM;NM;\r\n850;560,5;\r\n;;\r\n1.500;1.020;\r\n2.100;682;\r\n",
        "n, об/мин\tM, Н·м\n850\t560,5\n1 500\t1\u00a0020\n2 100\t682\n",
        'speed [1/min],torque [N*m]\n850,560.5\n"1,500","1,020"\n"2,100",682\n',
        'n (min⁻¹),M (N m)\n850,"560,5"\n1500,1020\n2100,682\n',
        "speed (rpm)   torque (Nm)\n  850   560,5\n 1500  1020,0\n 2100   682,0\n",
        "Bench 4, engine D6\n\n# run 2, 2024, 7\nrpm,Nm\n850,560.5\n// warm now\n1500,1020\n\n2100,682\n",
        "Test;2024;5\nspeed;torque\nrpm;Nm\n850;560.5\n1500;1020\n2100;682\n",
        "# rpm, kN·m\n850, 0.5605\n1500, 1.02\n2100, 0.682\n",
        "g/kWh|drag Nm|M Nm|kW|km/h|engine_rpm\n230|-40|560.5|50|2|850\n205|-70|1020|160|4|1500\n220|-9|682|150|6|2100",
        "rpm;Nm\n850.0;560,5\n1500.0;1.020\n2100.0;682\n",
        "rpm,Nm,lb-ft\n850,560.5,413\n1500,1020,752\n2100,682,503\n",
        "n in rpm, M_max in Nm, M_min in Nm\n850, 560.5, -44\n1500, 1020, -54\n2100, 682, -62\n",
        "Engine speed (rpm)   Power (kW)  Torque (Nm)\n850 50 560.5\n1500 160 1020\n2100 150 682\n",
        "# Engine speed [1/min] Full load [Nm]\n850 560.5 # idle\n1500 1020 // peak at 1500\n2100 682\n",
        "speed torque\n[rpm] [daNm]\n850 56.05\n1500 102\n2100 68.2\n",
        "rpm Nm remark\n850 560.5 idle\n1500 1020\n2100 682 rated\n",
        "rpm,Nm\n850,560.5\n1500,1020 # peak, 2\n2100,682\n",
        "Speed 1/min;Torque ISO 14396 Nm\n850;560,5\n1500;1020\n2100;682\n",
    ],
)
def test_every_dialect_gives_the_clean_curve(tmp_path, text):
    assert np.array(read(tmp_path, text)) == pytest.approx(np.array(CURVE))


@pytest.mark.parametrize(
    ("header", "rpm", "nm"),
    [  # 100 of each unit at 3000 rpm, by the factors of NIST SP 811
        ("rpm;lb-ft", 3000, 135.5818),
        ("rpm;Torque (ft·lbf)", 3000, 135.5818),
        ("rpm;Torque (lb/ft)", 3000, 135.5818),
        ("rpm;lb/in", 3000, 11.29848),
        ("rpm;Torque (k Nm)", 3000, 100000),
        ("rpm;M_k Nm", 3000, 100),
        ("rpm;da Nm", 3000, 1000),
        ("rpm;power_k_w", 3000, 100000 / (100 * math.pi)),
        ("rpm;Power w/o fan (kW)", 3000, 100000 / (100 * math.pi)),
        ("rpm/min-1;Nm/Н·м", 3000, 100),
        ("rpm;kgf·m", 3000, 980.665),
        ("rpm;daNm", 3000, 1000),
        ("rpm;Power kW", 3000, 100000 / (100 * math.pi)),
        ("rpm;hp", 3000, 74569.99 / (100 * math.pi)),
        ("U/min;PS", 3000, 73549.88 / (100 * math.pi)),
        ("rpm;metric hp", 3000, 73549.88 / (100 * math.pi)),
        ("rad/s;Nm", 28647.89, 100),
    ],
)
@pytest.mark.filterwarnings("error")
def test_the_units_in_the_header_are_converted(tmp_path, header, rpm, nm):
    assert read(tmp_path, f"{header}\n3000;100\n") == [pytest.approx((rpm, nm), rel=1e-6)]


@pytest.mark.parametrize(
    ("header", "assumption"),
    [
        ("", "has no header"),
        ("speed,torque\n", "names no unit"),
        ("# Rated 150 kW, 2100 rpm\n", "has no header"),
        ("rpm,Nm\nwarm\n", "left out"),
        ("rpm,Nm\n#700,400\n", "like a comment"),
    ],
)
def test_an_assumption_is_said_aloud(tmp_path, header, assumption):
    with pytest.warns(InputWarning, match=assumption):
        assert read(tmp_path, header + "850,560.5\n1500,1020\n2100,682") == CURVE


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("header", "row"),
    [  # 150 kW at 2100 rpm is 682.1 N·m, 503.1 lb-ft and 201.2 hp; a PTO at half that speed has 1364.2 N·m
        ("Engine speed (rpm),PTO speed (rpm),PTO torque (Nm)", "2100,1050,1364.2"),
        ("Zapfwellendrehzahl 1/min;Zapfwellenmoment Nm;Drehzahl 1/min", "1050;1364,2;2100"),
        ("Engine rpm,Dyno rpm,Dyno torque (Nm)", "2100,1050,1364.2"),
        ("Engine rpm,PTO rpm,PTO torque (Nm),Torque (Nm)", "2100,1050,1250,682.1"),
        ("Engine rpm,PTO rpm,Engine torque (Nm)", "2100,1050,682.1"),
        ("Engine rpm,Fan speed (rpm),Torque (Nm)", "2100,3000,682.1"),
        ("Dyno speed (rpm),Torque (Nm)", "2100,682.1"),
        ("Speed (rpm),Output torque (Nm)", "2100,682.1"),
        ("Engine rpm,PTO rpm,Torque (Nm),Power (kW)", "2100,1050,1364.2,150"),
        ("rpm,PTO torque (Nm),PTO power (kW)", "2100,1364.2,150"),
        ("rpm,Friction torque (Nm),kW", "2100,70,150"),
        ("Power HP (kW),Crank shaft speed rpm,Gal/hr (l/h)", "201.2 (150.0),2100,10.9 (41.3)"),
        ("rpm;kW [PS]", "2100;150,0 [204]"),
        ("rpm\tlb-ft/Nm", "2100\t503 / 682.1"),
        ("rpm,Nm,Power hp (kW)", "2100,682.1,201.2"),
    ],
)
def test_a_test_report_gives_the_torque_at_the_crankshaft(tmp_path, header, row):
    assert read(tmp_path, f"{header}\n{row}\n") == [pytest.approx((2100, 682.1), rel=1e-4)]


@pytest.mark.parametrize(
    "curve",
    [
        *(load_vehicle(name).engine.full_load for name in shipped_vehicles()),
        [(850, 560), (1200, 850), (1500, 920), (1800, 795), (2100, 682), (2200, 340), (2300, 0)],
        [(600, 1200), (1000, 2300), (1400, 2300), (1600, 2080), (1800, 1850), (2000, 1350), (2100, 1100)],
        [(1000, 120), (3000, 180), (4500, 200), (6000, 170)],
        [(800, 500), (2200, 500)],
    ],
)
def test_a_curve_with_no_header_is_read_as_a_torque_but_refused_as_a_power(tmp_path, curve):
    with pytest.warns(InputWarning, match="has no header"):
        assert read(tmp_path, "".join(f"{rpm},{nm}\n" for rpm, nm in curve)) == list(curve)
    with pytest.raises(InputError, match="may be a power or a torque"):
        read(tmp_path, "".join(f"{rpm},{rpm * nm / 9549:.1f}\n" for rpm, nm in curve))


def test_a_row_of_totals_is_no_point_of_the_curve(tmp_path):
    with pytest.warns(InputWarning, match="line 5: holds the totals"):
        assert read(tmp_path, "point;rpm;Nm\na;850;560,5\nb;1500;1020\nc;2100;682\nTotal;4450;2262,5") == CURVE


def test_thousands_that_only_another_column_vouches_for_are_said_aloud(tmp_path):
    with pytest.warns(InputWarning, match=r'line 2: torque \("1,125"\) was read as 1125') as notes:
        assert read(tmp_path, "s;rpm;Nm\n0.5;850;1,125\n1.5;1,500;1,250") == [(850, 1125), (1500, 1250)]
    assert len(notes) == 1


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("rpm;Nm\n850;560\n1.500;920", "line 3: speed .* is ambiguous: it may be 1.5 or 1500"),
        ("rpm,Nm\n850,560,5\n1500,920", "line 2: has 3 cells under 2 columns"),
        ("850,560\n1500,920,5", "line 2: has 3 cells under 2 columns"),
        ("rpm,gross Nm,net Nm\n850,560,500", '"gross Nm" and "net Nm" could each be'),
        ("rpm,power\n850,50", "names no unit"),
        ("rpm (rad/s),Nm\n850,560", "names more than one unit"),
        ("rpm,Nm (lb-ft)\n850,560", "names more than one unit"),
        ("rpm,Power HP (kW)\n850,50", "names more than one unit"),
        ("rpm,Torque Nm / power kW\n850,50", "names more than one unit"),
        ("rpm,Power HP (kW)\n850,49.8 (66.8)", "figures under .* differ"),
        ("rpm,Power HP (kW)\n850,66.8 (49.8)\n900,70", "line 3: power is empty"),
        ("Power HP (kW),rpm\n66.8 (49.8),850\n201.2 (150),", "line 3: speed is empty"),
        ("rpm,Nm\n850,560\n1500 rpm,920 Nm", "line 3: speed .* must be a number"),
        ("rpm,PTO torque (Nm)\n850,1120", "how fast the shaft"),
        ("rpm,Wheel torque (Nm),PTO rpm\n850,1120,425", "how fast the shaft"),
        ("Engine rpm,PTO rpm,Torque (Nm)\n850,425,1120", "how fast the shaft"),
        ("Engine rpm,Dyno rpm,Torque (Nm)\n850,425,1120", "how fast the shaft"),
        ("PTO speed (rpm),PTO torque (Nm)\n425,1120", "is not the engine's speed"),
        ("rpm,Friction torque (Nm)\n850,60", "cannot tell the speed"),
        ("rpm,Nm,kW\n850,413,50\n1500,752,160", "does not give the power"),
        ("x,kW\n850,50", "line 1: cannot tell the speed"),
        ("rpm,Nm\n850,\n900,nan\n950,5OO\n1000,600", r"(?s)line 2: torque is empty.*line 3: .*finite.*line 4: .*5OO"),
        ("850,5OO\n1000,600\n1100,650", "line 1: .*5OO"),
        ('rpm,Nm,remark\n850,560,\n900,600,"warm\n1000,650,', "line 3: a quote is not closed"),
        (",560,-44\n900,600,-50", "line 1: speed is empty"),
        ("850 560\n1 500 920", "line 2: has 3 cells under 2 columns, counting by spaces"),
        ("rpm Nm g/kWh\n850 560 230\n1500 205", "line 3: has 2 cells under 3 columns"),
        ("Engine speed rpm kW Nm\n850 50 560", "line 2: has 3 cells under 5 columns"),
        ("rpm;Nm\n850;560\nrpm;kW\n900;50", "line 3: heads a second table"),
        ("rpm;Torque (10 Nm)\n850;56", "line 1: cannot tell"),
        ("rpm;Torque [Nm] x 10\n850;56", "line 1: cannot tell"),
        ("rpm;Torque w/o fan\n850;560", "line 1: cannot tell"),
        ("rpm;Power (kW/l)\n850;20", "line 1: cannot tell"),
        ("rpm x 1000;Nm\n0,85;560", "line 1: cannot tell"),
        ("", "no rows of numbers"),
        pytest.param("1,1\n" * 25001, "limit of 25000 rows", id="long"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def test_a_workbook_is_read_from_its_one_sheet_of_numbers(tmp_path):
    rows = [["Full load"], [], [None, "rpm", "N·m"], *([None, *point] for point in CURVE)]
    assert read_curve(workbook(tmp_path, notes=[["Measured warm"]], data=rows)) == CURVE


def test_a_doubtful_workbook_is_refused_with_its_cause(tmp_path):
    rows = [["rpm", "Nm"], *CURVE]
    with pytest.raises(InputError, match='"old", "new" each hold a table'):
        read_curve(workbook(tmp_path, old=rows, new=rows))
    with pytest.raises(InputError, match=r'line 5: torque \("=B4/2"\) must be a number'):
        read_curve(path := workbook(tmp_path, data=[*rows, [2200, "=B4/2"]]))
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="not a readable xlsx"):
        read_curve(path)


@pytest.mark.skipif(not REAL_CURVES.is_dir(), reason="the VECTO engine curves are not beside this checkout")
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("name", "first", "last"),
    [
        ("vecto_12t_truck", (600, 586), (2700, 0)),
        ("vecto_40t_truck_bom", (560, 1180), (2100, 1100)),
        ("vecto_40t_phem_comments", (498, 1140.93001373106), (2000.00000052, 1471.19968657203)),
        ("vecto_no_header", (560, 1180), (2100, 1100)),
    ],
)
def test_real_curves_are_read_from_end_to_end(name, first, last):
    curve = read_curve(REAL_CURVES / f"{name}.vfld")
    assert (curve[0], curve[-1]) == (first, last)
