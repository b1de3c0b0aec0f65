"""The law passes MicroPython's own compiler, and type-checks against its library instead of CPython's."""

import shutil
import subprocess
import sys
from importlib.metadata import distribution

from codegen.law import SHIPPED

MYPY = """
[mypy]
strict = True
custom_typeshed_dir = stubs
mypy_path = stubs
no_site_packages = True
follow_imports = silent
follow_imports_for_stubs = True
"""


def mpy_cross(source, product):
    command = [sys.executable, "-m", "mpy_cross", "-march=armv6m", "-o", product, source]
    subprocess.run(command, capture_output=True)
    return product.exists()


def test_mpy_cross_compiles_every_module_and_refuses_what_micropython_lacks(tmp_path):
    assert [path.name for path in SHIPPED.rglob("*.py") if not mpy_cross(path, tmp_path / f"{path.stem}.mpy")] == []
    (tmp_path / "planted.py").write_text("match 1:\n    case 1:\n        pass\n")
    assert not mpy_cross(tmp_path / "planted.py", tmp_path / "planted.mpy")


def test_the_law_type_checks_against_the_micropython_stubs_which_catch_a_planted_import(tmp_path):
    for package in ("micropython-stdlib-stubs", "micropython-stm32-stubs"):
        for file in distribution(package).files:
            if file.suffix == ".pyi" or file.name == "VERSIONS":
                (tmp_path / "stubs" / file).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(file.locate(), tmp_path / "stubs" / file)
    (tmp_path / "mypy.ini").write_text(MYPY)
    shutil.copytree(SHIPPED, tmp_path / "law")

    def mypy():
        return subprocess.run([sys.executable, "-m", "mypy", "law"], cwd=tmp_path, capture_output=True, text=True)

    clean = mypy()
    assert clean.returncode == 0, clean.stdout + clean.stderr
    (tmp_path / "law" / "planted.py").write_text("import fractions\n")
    assert "planted.py:1: error" in mypy().stdout
