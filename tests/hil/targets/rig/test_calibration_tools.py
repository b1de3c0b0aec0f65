"""pya2ldb reads the A2L, and pyxcp uses what it says on the running firmware."""

import logging
import struct
import time
from contextlib import chdir

import can
import pytest

from codegen.firmware.boards import emulated_board
from codegen.firmware.image import build_image
from hil.bench import Bench
from hil.scenario.model import shift_scenario
from slipwork.cli import main

pya2l = pytest.importorskip("pya2l")
pyxcp = pytest.importorskip("pyxcp")
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def a2l(development, tmp_path_factory):
    with chdir(tmp_path_factory.mktemp("a2l")):
        with open("tcu.a2l", "w", encoding="utf-8") as file:
            file.write(build_image(development, "cortex-m4", emulated_board("cortex-m4")).files["tcu.a2l"])
        return pya2l.import_a2l("tcu.a2l", in_memory=True, encoding="utf-8", progress_bar=False)


def named(a2l, kind, name):
    return a2l.query(kind).filter(kind.name == name).one()


def transport(a2l):
    from pya2l.api.inspect import Module

    return Module(a2l, "tcu").if_data.flatmap


@pytest.fixture
def tool(a2l, board):
    """Makes a connected master, on the bus that the board and the rig share."""
    from pyxcp.config import create_application_from_config, reset_application, set_application
    from pyxcp.master import Master

    board.name, found = board.on_can(), transport(a2l)
    settings = {"can_id_master": found["CAN_ID_MASTER"][0], "can_id_slave": found["CAN_ID_SLAVE"][0]}
    config = {"Transport": {"CAN": settings}, "General": {"disable_error_handling": True}}
    application = create_application_from_config(config, logging.ERROR)
    set_application(application)
    with can.Bus(board.channel, "virtual") as bus:
        yield lambda policy=None: Master("can", application, policy, transport_layer_interface=bus)
    reset_application()


def test_the_a2l_describes_the_slave_and_marks_the_layout_read_only(a2l):
    found = transport(a2l)
    assert found["EVENT"][0][0][:2] == ["tick", "tick"]
    assert named(a2l, pya2l.model.Characteristic, "cal.machine.clutch_count").read_only
    assert not named(a2l, pya2l.model.Characteristic, "cal.planning.timing.ramp_rate").read_only


def test_pyxcp_changes_a_ramp_limit_the_next_shift_changes_and_the_change_comes_back(
    tractor, a2l, board, tool, tmp_path
):
    limit = named(a2l, pya2l.model.Characteristic, "cal.machine.jerk_limit")
    counts_per_unit = int(named(a2l, pya2l.model.CompuMethod, limit.conversion).coeffs.b)
    gear = named(a2l, pya2l.model.Measurement, "outputs.gear").ecu_address.address
    scenario = shift_scenario(tractor, "F3:F4", 0.6)
    with Bench(tractor, board.name) as rig, tool() as master:
        master.connect()
        assert master.identifier(5) == a2l.query(pya2l.model.Epk).one().identifier
        assert master.shortUpload(4, limit.address) == struct.pack("<i", 15 * counts_per_unit)
        before = rig.run(scenario)
        assert master.shortUpload(4, gear) == struct.pack("<i", 4)
        master.setMta(limit.address)
        master.download(struct.pack("<i", 8 * counts_per_unit))
        after = rig.run(scenario)
        master.setMta(gear)
        with pytest.raises(pyxcp.types.XcpResponseError, match="ACCESS_DENIED"):
            master.download(struct.pack("<i", 1))
        master.disconnect()
    assert after.shifts[0].ramp_s > 1.3 * before.shifts[0].ramp_s
    assert after.shifts[0].peak_jerk_m_s3 < before.shifts[0].peak_jerk_m_s3

    from slipwork import run_scenario

    assert main(["dcm", "export", "row-crop-150kw", "--from", board.name, "--out", str(tmp_path / "tuned.dcm")]) == 0
    again = run_scenario("row-crop-150kw", "F3:F4", load=0.6, calibration=tmp_path / "tuned.dcm")
    assert again["output_digest"] == after.output_digest


def test_pyxcp_streams_signals_that_equal_the_trace(tractor, a2l, board, tool):
    from pyxcp.daq_stim import DaqList, DaqOnlinePolicy

    samples = []

    class Keep(DaqOnlinePolicy):
        def initialize(self):
            pass

        def finalize(self):
            pass

        def on_daq_list(self, daq_list, timestamp0, timestamp1, payload):
            samples.append(list(payload))

    names = ("inputs.engine_speed", "outputs.phase")
    signals = [(name, named(a2l, pya2l.model.Measurement, name).ecu_address.address, 0, "I32") for name in names]
    policy = Keep([DaqList(name="shift", event_num=0, stim=False, enable_timestamps=False, measurements=signals)])
    with Bench(tractor, board.name) as rig, tool(policy) as master:
        master.connect()
        policy.setup()
        policy.start()
        trace = rig.run(shift_scenario(tractor, "F3:F4", 0.6), trace=True).trace
        expected = [
            [round(100 * speed), phase]
            for speed, phase in zip(trace["input.engine_speed"][::5], trace["output.phase"][::5], strict=True)
        ]
        for _ in range(500):
            if len(samples) < len(expected):
                time.sleep(0.01)
        policy.stop()
        master.disconnect()
    assert samples == expected
