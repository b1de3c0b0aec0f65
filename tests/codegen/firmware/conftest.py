import pytest

from tests.firmware_c.ecu import tractor_firmware


@pytest.fixture(scope="session")
def production():
    return tractor_firmware()
