import shutil
from pathlib import Path

import pytest

SMALL_LAW = Path(__file__).parents[2] / "codegen" / "small_law"


@pytest.fixture
def edited(tmp_path):
    """Gives a copy of the small law, with one piece of cycle.py replaced."""

    def copy(old="", new=""):
        folder = Path(shutil.copytree(SMALL_LAW, tmp_path / "law"))
        text = (folder / "cycle.py").read_text()
        assert old in text
        (folder / "cycle.py").write_text(text.replace(old, new, 1))
        return folder

    return copy
