"""Every format gives the same channels, and a broken file a clear error."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from controller.errors import InputError, InputWarning
from hil.recordings.read import read_recording
from tests.hil.recordings.drives import WRITERS, drive

MADE = drive([3, 2], lock_s=0.5)
DBC = """VERSION ""
BO_ 256 Motor: 8 X
 SG_ nMot : 7|16@0+ (0.5,0) [0|0] "rpm" X
BO_ 512 Box: 8 X
 SG_ page M : 0|8@1+ (1,0) [0|0] "" X
 SG_ secret m1 : 8|16@1- (0.1,0) [0|0] "rad/s" X
"""


def saved(folder, content, name="log.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def samples(channel):
    return [channel.time_s.round(6).tolist(), channel.values.round(3).tolist()]


@pytest.mark.parametrize("suffix", WRITERS)
def test_each_format_gives_the_speeds_in_rpm(tmp_path, suffix):
    recording = read_recording(WRITERS[suffix](tmp_path / f"drive.{suffix}", MADE))
    assert set(recording.roles) == {"engine_rpm", "output_rpm"}
    assert recording["engine_rpm"].time_s == pytest.approx(MADE.time_s, abs=1e-3)
    assert recording["engine_rpm"].values == pytest.approx(MADE.engine_rpm, abs=0.07)
    assert recording["output_rpm"].at(MADE.time_s[:-1]) == pytest.approx(MADE.output_rpm[:-1], abs=0.2)


def test_parquet_is_read(tmp_path):
    pq.write_table(pa.table({"time_s": [0, 0.5], "engine_rpm": [900, None], "x": [1, 2]}), tmp_path / "a.parquet")
    recording = read_recording(tmp_path / "a.parquet")
    assert samples(recording["engine_rpm"]) == [[0], [900]]
    assert samples(recording.channel("x")) == [[0, 0.5], [1, 2]]


@pytest.mark.parametrize(
    "content",
    [
        "t,Engine Speed [rpm],n_out (rpm)\n0,1000.5,\n0.01,,300\n0.02,1002\n",
        "\ufeffTime (ms),EngineRPM,output_rpm\r\n0,1000.5,\r\n10,NaN,300\r\n20,1002,\r\n\r\n",
        "Prüfstand 3\nRate;100\n\nZeit;n_mot;n_ab\ns;1/min;1/min\n0;1000,5;\n0,01;;300\n0,02;1002;\n".encode("cp1252"),
        "time\tengine_rpm\toutput_rpm\n0\t1000.5\t\n0.01\t\t300\n0.02\t1002\t\n".encode("utf-16"),
        "# time engine_rpm output_rpm\n0  1000.5 nan\n0.01 nan   300\n0.02 1002  nan\n",
        "time,engine_rpm,time,output_rpm\n0,1000.5,0.01,300\n0.02,1002,,\n",
        "time,engine_rpm,output_rpm\n0.02,1002,\n0,7,\n0,1000.5,\n0.01,,300\n",
        "timestamp,engine_rpm,output_rpm\n1700000000,1000.5,\n1700000000.01,,300\n1700000000.02,1002,\n",
        "time,engine_rpm,output_rpm\n10:59:59.990,1000.5,\n11:00:00.000,,300\n11:00:00.010,1002,\n",
        "time,engine_rpm,output_rpm\n2024-05-01 10:00:00,1000.5,\n"
        "2024-05-01 10:00:00.01,,300\n2024-05-01 10:00:00.02,1002,",
        "time,engine_rpm,output_speed_rad_s\n0,1000.5,\n0.01,,31.4159265\n0.02,1002,\n",
    ],
)
@pytest.mark.filterwarnings("ignore:.*cp125")
def test_a_table_as_loggers_save_it_gives_the_same_samples(tmp_path, content):
    recording = read_recording(saved(tmp_path, content))
    assert samples(recording["engine_rpm"]) == [[0, 0.02], [1000.5, 1002]]
    assert samples(recording["output_rpm"]) == [[0.01], [300]]


def test_other_roles_are_converted_and_gears_may_be_text(tmp_path):
    text = "time,Gear,Oil Temp [°F],VehicleSpeed [m/s],I1 [A]\n0,N,212,1,0.5\n1,F3,32,2,1\n2,R2,,,\n"
    roles = read_recording(saved(tmp_path, text), {"current_ma.a": "i1"}).roles
    assert {role: samples(channel)[1] for role, channel in roles.items()} == {
        "gear": [0, 3, -2],
        "oil_c": [100, 0],
        "vehicle_speed_kmh": [3.6, 7.2],
        "current_ma.a": [500, 1000],
    }


def test_speeds_without_a_unit_are_judged_by_the_engines_and_the_user_is_told(tmp_path):
    path, signals = saved(tmp_path, "t,a,b\n0,209.4395,104.72\n"), {"engine_rpm": "a", "output_rpm": "b"}
    with pytest.warns(InputWarning, match="so rad/s was taken"):
        assert read_recording(path, signals)["output_rpm"].values == pytest.approx([1000], abs=0.01)
    assert read_recording(path, {"engine_rpm": "a:rpm", "output_rpm": "b:rpm"})["output_rpm"].values == [104.72]


def test_a_role_that_is_not_plain_is_asked_for_with_the_channels_listed(tmp_path):
    recording = read_recording(saved(tmp_path, "t,n_out [rpm],output speed [rpm],engine speed limit\n0,1,2,3\n"))
    assert recording.roles == {}
    with pytest.raises(InputError, match=r'--signal output_rpm=NAME.*"n_out \[rpm\]".*"engine speed limit"'):
        recording["output_rpm"]


@pytest.mark.parametrize(
    ("signals", "message"),
    [
        ({"engine_rpm": "n_mott"}, 'no channel "n_mott"; did you mean'),
        ({"engine": "n_mot"}, "did you mean engine_rpm"),
        ({"output_rpm": "v"}, '"km/h", which is no unit of output_rpm'),
        ({"output_rpm": "blank"}, "holds no number"),
    ],
)
def test_a_wrong_signal_is_refused(tmp_path, signals, message):
    with pytest.raises(InputError, match=message):
        read_recording(saved(tmp_path, "t,n_mot [rpm],blank,v [km/h]\n0,1,,2\n"), signals)


def test_a_dbc_decodes_multiplexed_signed_and_big_endian_signals_and_a_torn_line_is_left_out(tmp_path):
    log = "(5.0) can0 100#07D0\n(5.1) can0 200#01F6FF\n(5.2) can0 200#020100\n"
    log += " (5.3)  can0  100   [2]  0F A0\n(5.4) can0 100#0"
    with pytest.warns(InputWarning, match="line 5 is no frame"):
        recording = read_recording(
            saved(tmp_path, log, "bus.txt"), {"output_rpm": "secret"}, saved(tmp_path, DBC, "a.dbc")
        )
    assert samples(recording["engine_rpm"]) == [[0, 0.3], [1000, 2000]]
    assert samples(recording["output_rpm"]) == [[0.1], [round(-30 / np.pi, 3)]]


def test_j1939_is_matched_by_group_and_sender_and_its_torque_is_net(tmp_path):
    frames = [
        "0CF00400#FFFFAF401FFFFFFF",  # 50 %, 1000 rpm
        "18F00400#FFFFAF803EFFFFFF",  # another priority, 2000 rpm
        "0CF0040F#FFFFFF0000FFFFFF",  # a retarder
        "0CF00400#FFFFFF00FEFFFFFF",  # an error
        "18FEDF00#87FFFFFFFFFFFFFF",  # 10 % of friction
        "1CECFF00#20270006FFE3FE00",
        *(f"1CEBFF00#0{packet}FFFFFFFFFFE803" for packet in (1, 2, 3)),  # bytes 19 and 20 of EC1: 1000 N·m
    ]
    recording = read_recording(saved(tmp_path, "".join(f"({k}.0) can0 {f}\n" for k, f in enumerate(frames)), "a.log"))
    assert samples(recording["engine_rpm"]) == [[0, 1], [1000, 2000]]
    assert samples(recording["engine_torque_nm"]) == [[0, 1], [400, 400]]
    assert samples(recording.channel("EEC1@15.engine_speed")) == [[2], [0]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\r\n \n", "is empty"),
        (bytes(range(256)) * 9, "is not a text file"),
        (b"Dear colleague\nhere it is\n", "is no recording"),
        (b"0,1,2\n1,2,3\n", "a row that names its columns"),
        (b"time,engine_rpm,output_rpm\n", "no row of numbers"),
        (b"a,engine_rpm,output_rpm\n0,1,2\n", "--signal time_s=NAME"),
        (b"time,engine_rpm\n0,5,1000,5\n", "with decimal commas"),
        (b"MDF     4.10    " + bytes(200), "damaged or cut short"),
        (b"LOGG" + bytes(9), "damaged or cut short"),
        (b"PAR1abc", "damaged or cut short"),
        (b"date Mon May 6 10:00:00 2024\nbase hex  timestamps absolute\n", "no frame in it"),
        (b"base hex  timestamps relative\n", "relative timestamps"),
        (b"(1.0) can0 123#00\n", "--dbc. Its identifiers are 123"),
    ],
)
@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_a_broken_or_empty_recording_gets_a_clear_error(tmp_path, content, message):
    with pytest.raises(InputError, match=f"log.csv: .*{message}"):
        read_recording(saved(tmp_path, content))


def test_a_dbc_that_is_broken_or_another_buss_is_named(tmp_path):
    log = saved(tmp_path, "(1.0) can0 123#00\n", "a.log")
    with pytest.raises(InputError, match=r"a\.dbc: is no DBC file"):
        read_recording(log, dbc=saved(tmp_path, "BO_ what", "a.dbc"))
    with pytest.raises(InputError, match=r"none of its frames is in .*a\.dbc"):
        read_recording(log, dbc=saved(tmp_path, DBC, "a.dbc"))
