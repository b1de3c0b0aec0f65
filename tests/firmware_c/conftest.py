import pytest

from tests.firmware_c.ecu import Ecu


@pytest.fixture
def ecu():
    ecu = Ecu()
    yield ecu
    assert ecu.fake.misuses == 0, "the firmware broke a promise of board.h"
