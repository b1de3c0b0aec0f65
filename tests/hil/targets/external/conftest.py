import shutil
from pathlib import Path

import pytest

from controller.files.write import write_folder
from controller.vehicle import load_vehicle
from hil.targets.external.example import example_files


@pytest.fixture(scope="session")
def compact():
    return load_vehicle("compact-40kw")


@pytest.fixture
def example(tractor, tmp_path):
    write_folder(tmp_path / "mine", example_files(tractor))
    return tmp_path / "mine"


@pytest.fixture
def legacy(tmp_path):
    return shutil.copytree(Path(__file__).parent / "legacy", tmp_path / "legacy")


@pytest.fixture(scope="session")
def edit():
    def replace(path, old, new):
        text = path.read_text("utf-8")
        assert old in text
        path.write_text(text.replace(old, new), "utf-8")

    return replace
