import shutil
import textwrap
from pathlib import Path

import pytest

from codegen.law import load_law

SMALL_LAW = Path(__file__).parent / "small_law"
PACKAGED_LAW = Path(__file__).parent / "packaged_law"


@pytest.fixture
def small_law():
    return load_law(SMALL_LAW)


@pytest.fixture
def law_folder(tmp_path):
    """A copy of the small law, to edit."""
    return Path(shutil.copytree(SMALL_LAW, tmp_path / "my law", ignore=shutil.ignore_patterns("__pycache__")))


@pytest.fixture
def law_with(law_folder):
    """Loads the small law with more code at the end of cycle.py."""

    def load(code):
        with (law_folder / "cycle.py").open("a", encoding="utf-8") as file:
            file.write("\n" + textwrap.dedent(code) + "\n")
        return load_law(law_folder)

    return load


@pytest.fixture
def packaged_law():
    return load_law(PACKAGED_LAW)


@pytest.fixture
def packaged_folder(tmp_path):
    """A copy of the law of two components, to edit."""
    return Path(shutil.copytree(PACKAGED_LAW, tmp_path / "my law", ignore=shutil.ignore_patterns("__pycache__")))
