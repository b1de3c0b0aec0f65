"""The A2L and the DBC, as independent tools read them."""

import cantools
import pytest

from codegen.calibration.a2l import a2l_text
from codegen.can.dbc import dbc_text

NAME = 'Трактор "K-7" */ /* /end MODULE \\'


def test_pya2l_reads_addresses_scales_and_limits(small_law, tmp_path, monkeypatch):
    pya2l = pytest.importorskip("pya2l")
    monkeypatch.chdir(tmp_path)
    addresses = {"Calibration": 0x1000, "Inputs": 0x2000, "Outputs": 0x3000, "State": 0x4000}
    (tmp_path / "tcu.a2l").write_bytes(a2l_text(small_law, NAME, addresses).encode())
    session = pya2l.import_a2l("tcu.a2l", in_memory=True, encoding="utf-8", progress_bar=False)

    def named(kind, name):
        return session.query(kind).filter(kind.name == name).one()

    table = named(pya2l.model.Characteristic, "cal.lane[1].table")
    assert (table.address, table.type, table.lowerLimit, table.upperLimit) == (0x101C, "VAL_BLK", -10000, 10000)
    assert list(table.matrix_dim.numbers) == [4]
    level = named(pya2l.model.Measurement, "state.filter[1].level")
    assert (level.ecu_address.address, level.datatype) == (0x4024, "SLONG")
    method = named(pya2l.model.CompuMethod, level.conversion)
    assert (method.unit, method.coeffs.b, method.coeffs.f) == ("rad/s", 100, 1)
    assert session.query(pya2l.model.Measurement).count() == 7 + 20 + 16
    assert named(pya2l.model.Module, "tcu").longIdentifier.startswith("Трактор ")


@pytest.mark.parametrize(
    ("identifier", "data", "expected"),
    [
        (0x0CF00400, "FF AF A0 40 38 FF FF FF", {"demand_torque": 50, "actual_torque": 35, "engine_speed": 1800}),
        (0x0CF00300, "FF 7D 28 FF FF FF FF FF", {"pedal": 50, "load": 40}),
        (0x0CF00203, "DD 20 03 19 FF 80 3E FF", {"output_speed": 100, "clutch_slip": 10, "input_speed": 2000}),
        (0x18F00503, "81 C4 09 7A 46 34 52 33", {"selected_gear": 4, "ratio": 2.5, "current_gear": -3}),
        (0x0C000003, "CF 00 32 B9 FF FF FF 52", {"mode": 3, "speed": 1600, "torque": 60, "counter": 2, "checksum": 5}),
        (0x18FEF803, "FF FF FF FF 20 2C FF FF", {"oil_temperature": 80}),
        (0x18FECA03, "04 FF DE 02 25 03 FF FF", {"amber_lamp": 1, "spn_low": 734, "spn_high": 1, "fmi": 5}),
    ],
)
def test_the_dbc_decodes_frames_worked_out_from_the_published_layouts(identifier, data, expected):
    database = cantools.database.load_string(dbc_text(), "dbc")
    assert database.get_message_by_frame_id(identifier).protocol == "j1939"
    decoded = database.decode_message(identifier, bytes.fromhex(data), decode_choices=False)
    assert {name: decoded[name] for name in expected} == pytest.approx(expected)
