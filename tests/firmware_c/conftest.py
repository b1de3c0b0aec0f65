import pytest

from tests.firmware_c.ecu import EEC1, Ecu, eec1


@pytest.fixture
def ecu():
    ecu = Ecu()
    yield ecu
    assert ecu.fake.misuses == 0, "the firmware broke a promise of board.h"


@pytest.fixture
def awake(ecu):
    """The key is on, and the engine has not been started."""
    ecu.fake.no_pressure, ecu.traffic[EEC1] = 1, eec1(0, rpm=0)
    ecu.run(50)
    return ecu
