import pytest

from controller.vehicle import load_vehicle, starting_text


@pytest.fixture
def edited(tmp_path):
    """Load a shipped vehicle, or the file at a path, after replacing the first occurrence of each text."""

    def load(changes, example="row-crop-150kw"):
        text = starting_text(example) if isinstance(example, str) else example.read_text("utf-8")
        for old, new in changes.items():
            assert old in text
            text = text.replace(old, new, 1)
        (tmp_path / "tractor.toml").write_text(text, encoding="utf-8")
        return load_vehicle(tmp_path / "tractor.toml")

    return load


@pytest.fixture(scope="session")
def tractor():
    return load_vehicle("row-crop-150kw")
