"""The tap on its own. Frames are written out by hand from the published layouts."""

import math

import can
import pytest

from codegen.can.dbc import dbc_text
from controller.errors import InputError
from hil.targets.tap.disturbance import Disturbance
from hil.targets.tap.frames import STANDARD
from hil.targets.tap.log import bus_log
from hil.targets.tap.tap import Tap

EEC1 = (0x0CF00400, bytes.fromhex("ffffbaa041ffffff"))  # 61 % at 2100 rpm
EEC2 = (0x0CF00300, bytes.fromhex("ff00ffc8ffffffff"))
NO_FAULT = (0x18FECA03, bytes.fromhex("00ff00000000ffff"))
# The amber lamp, with SPN 513 FMI 9 and then SPN 520246 FMI 5.
TWO_FAULTS = [
    (0x1CECFF03, bytes.fromhex("200a0002ffcafe00")),
    (0x1CEBFF03, bytes.fromhex("0104ff0102097f36")),
    (0x1CEBFF03, bytes.fromhex("02f0e57fffffffff")),
]
OWN_DBC = """VERSION ""
BU_: Ecu
BO_ 291 Valves: 4 Ecu
 SG_ current : 7|12@0- (0.5,0) [-1024|1023.5] "mA" Vector__XXX
 SG_ page M : 16|8@1+ (1,0) [0|0] "" Vector__XXX
 SG_ first m0 : 24|8@1+ (1,0) [0|0] "" Vector__XXX
 SG_ second m1 : 24|8@1+ (1,0) [0|0] "" Vector__XXX
"""


@pytest.fixture
def tap():
    tap = Tap(dbc_text(), 5, spns=(513, 734, 520246))
    assert tap.columns.names
    return tap


def tick(tap, *frames):
    arrived = tap.carry(list(frames), from_controller=False)
    tap.end_tick()
    return arrived


def seen(tap, *names):
    values = {name: value for (name, _), value in zip(tap.columns.names, tap.columns.values, strict=True)}
    return [None if math.isnan(value := values[f"bus.{name}"]) else value for name in names]


def test_a_signal_has_no_value_until_it_comes_and_while_it_is_in_error(tap):
    names = "EEC1.actual_torque", "EEC1.engine_speed", "EEC1.demand_torque"
    assert seen(tap, *names) == [None, None, None]
    tick(tap, EEC1)
    assert seen(tap, *names) == [61, 2100, None]
    tick(tap, (EEC1[0], bytes.fromhex("ff7dfea0")))
    assert seen(tap, *names) == [None, None, 0]
    assert ("bus.EEC1.engine_speed", "rpm") in tap.columns.names


def test_a_j1939_message_is_known_at_any_priority_but_not_from_another_source(tap):
    tick(tap, (0x0CF00401, EEC1[1]))
    assert seen(tap, "EEC1.engine_speed") == [None]
    tick(tap, (0x18F00400, EEC1[1]))
    assert seen(tap, "EEC1.engine_speed") == [2100]


def test_an_age_peaks_at_the_cycle_time_and_counts_from_the_start_of_the_run(tap):
    ages = [(tick(tap, *[EEC1][: n % 4 == 0]), *seen(tap, "EEC1.age_ms"))[1] for n in range(6)]
    assert (ages, seen(tap, "EEC2.age_ms")) == ([5, 10, 15, 20, 5, 10], [30])


def test_a_code_is_found_wherever_it_stands_in_dm1(tap):
    names = [f"DM1.{name}" for name in ("amber_lamp", "count", "spn", "fmi", "spn[520246]", "fmi[520246]", "spn[734]")]
    assert seen(tap, *names) == [None, None, None, None, 0, -1, 0]
    tick(tap, NO_FAULT)
    tick(tap, *TWO_FAULTS[:2])
    assert seen(tap, *names) == [0, 0, 0, 0, 0, -1, 0]
    tick(tap, TWO_FAULTS[2])
    assert seen(tap, *names) == [1, 2, 513, 9, 1, 5, 0]


def test_a_long_message_that_lost_a_packet_never_arrives(tap):
    tick(tap, TWO_FAULTS[0], TWO_FAULTS[2], TWO_FAULTS[2])
    assert seen(tap, "DM1.count") == [None]


def test_only_the_watched_messages_are_decoded(tap):
    tap.watch(["bus.EEC2.pedal", "bus.EEC1.age_ms"])
    tick(tap)
    tick(tap, EEC1, EEC2)
    assert seen(tap, "EEC2.pedal", "EEC1.engine_speed", "EEC1.age_ms") == [0, None, 5]


def test_a_drop_strikes_its_share_for_its_time_and_nothing_else(tap):
    tap.disturb(Disturbance("EEC1", "drop", for_s=0.035, share=1 / 3))
    arrived = [tick(tap, EEC1, EEC2) for _ in range(11)]
    assert [n for n, frames in enumerate(arrived) if frames != [EEC1, EEC2]] == [0, 3, 6]
    assert arrived[0] == [EEC2]


def test_a_node_falls_silent_with_all_that_it_sends(tap):
    tap.disturb(Disturbance("Engine", "drop"))
    assert tick(tap, EEC1, NO_FAULT, (0x18EEFF00, bytes(8))) == [NO_FAULT]


def test_late_frames_keep_their_order_and_their_direction(tap):
    tap.disturb(Disturbance("EEC1", "delay", for_s=0.01, delay_ms=12))
    arrived = []
    for n in range(6):
        assert tap.carry([], from_controller=True) == []
        arrived.append([data[0] for _, data in tick(tap, (EEC1[0], bytes([n])))])
    assert arrived == [[], [], [], [0], [1, 2, 3, 4], [5]]


@pytest.mark.parametrize(
    ("signal", "value", "data"),
    [
        (None, None, "0000455fbe000000"),
        ("actual_torque", None, "ffff45a041ffffff"),
        ("actual_torque", 0, "ffff7da041ffffff"),
        ("engine_speed", "error", "ffffbafffeffffff"),
        ("engine_speed", "not available", "ffffbaffffffffff"),
    ],
)
def test_corruption_changes_just_what_it_names(tap, signal, value, data):
    tap.disturb(Disturbance("EEC1", "corrupt", signal=signal, value=value))
    assert tick(tap, EEC1) == [(EEC1[0], bytes.fromhex(data))]


def test_a_long_message_is_disturbed_in_its_packets(tap):
    tap.disturb(Disturbance("DM1", "corrupt", signal="fmi", value=3))
    tick(tap, *TWO_FAULTS)
    assert seen(tap, "DM1.fmi[513]", "DM1.fmi[520246]") == [3, 5]
    tap.disturb(Disturbance("DM1", "drop", share=0.5))
    assert [len(tick(tap, *TWO_FAULTS)) for _ in range(3)] == [0, 3, 0]


def test_a_new_run_forgets_the_values_the_disturbances_and_the_late_frames(tap):
    values = tap.columns.values
    tap.disturb(Disturbance("EEC1", "delay", delay_ms=5))
    tick(tap, EEC1, EEC2)
    tap.begin_run()
    assert seen(tap, "EEC2.pedal", "EEC1.age_ms") == [None, 0]
    assert tick(tap, EEC1, EEC2) == [EEC1, EEC2]
    assert seen(tap, "EEC2.pedal") == [0]
    assert tap.columns.values is values


def test_a_users_dbc_may_have_short_identifiers_big_endian_signals_and_multiplexers():
    tap, valves = Tap(OWN_DBC, 10), 291 | STANDARD
    assert tap.columns.names[0] == ("bus.Valves.current", "mA")
    tick(tap, (valves, bytes.fromhex("ffe00007")), (valves, bytes.fromhex("ffe00109")), (291, bytes(4)))
    assert seen(tap, "Valves.current", "Valves.first", "Valves.second") == [-1, 7, 9]
    tap.disturb(Disturbance("Valves", "corrupt", signal="current", value=-1024))
    assert tick(tap, (valves, bytes.fromhex("ffef0007"))) == [(valves, bytes.fromhex("800f0007"))]


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"message": "EEC11"}, "did you mean EEC1"),
        ({"signal": "engine_sped"}, "did you mean engine_speed"),
        ({"message": "Engine", "signal": "pedal"}, "is a node"),
        ({"signal": "actual_torque", "value": 131}, "holds -125 to 130"),
        ({"signal": "actual_torque", "value": math.nan}, "does not fit"),
        ({"value": 1}, "needs the signal"),
        ({"kind": "delay"}, "delay_ms .0. must be above 0"),
        ({"delay_ms": 5}, "is for a delay"),
        ({"kind": "drop", "signal": "actual_torque"}, "only be corrupted"),
        ({"share": 0}, "share"),
        ({"for_s": 0}, "for_s"),
    ],
)
def test_a_disturbance_that_cannot_be_made_is_refused(tap, given, complaint):
    with pytest.raises(InputError, match=complaint):
        tap.check(Disturbance(**{"message": "EEC1", "kind": "corrupt"} | given))


def test_text_that_is_no_dbc_is_refused():
    with pytest.raises(InputError, match="is not a DBC file"):
        Tap("time,speed\n", 5).watch(["bus.A.b"])


@pytest.mark.parametrize("suffix", [".log", ".asc", ".BLF"])
def test_the_log_has_what_arrived_at_its_simulated_time(tap, tmp_path, suffix):
    path = tmp_path / f"bus{suffix}"
    tap.disturb(Disturbance("EEC1", "delay", delay_ms=10))
    with bus_log(path) as tap.log:
        for frames in ([EEC1], [], [], [(0x123 | STANDARD, b"\1")]):
            tick(tap, *frames)
        tap.carry([NO_FAULT], from_controller=True)
    with can.LogReader(path) as reader:
        found = [(round(m.timestamp, 6), m.arbitration_id, bytes(m.data), m.is_extended_id, m.is_rx) for m in reader]
    assert found == [(0.01, *EEC1, True, False), (0.015, 0x123, b"\1", False, False), (0.02, *NO_FAULT, True, True)]


def test_a_log_is_whole_or_absent_and_replaces_no_other_file(tmp_path):
    with pytest.raises(KeyboardInterrupt), bus_log(tmp_path / "bus.log") as write:
        write(0, EEC1, False)
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == []
    (tmp_path / "field.asc").write_text("a recording")
    for name, complaint in ("field.asc", "already exists"), ("bus.csv", "candump"):
        with pytest.raises(InputError, match=complaint), bus_log(tmp_path / name):
            pass
