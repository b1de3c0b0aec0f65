import shutil
from concurrent.futures import ThreadPoolExecutor

import cffi
import pytest

from codegen.toolchain.compiler import build_library
from controller.errors import InputError
from controller.files.cache import cache_folder


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SLIPWORK_CACHE", str(tmp_path / "caché folder"))
    monkeypatch.delenv("CC", raising=False)


def build(number=42):
    return build_library({"a.c": f"int answer(void) {{ return {number}; }}"}, ["a.c"])


def answer(path):
    ffi = cffi.FFI()
    ffi.cdef("int answer(void);")
    library = ffi.dlopen(str(path))
    return library.answer()


def test_the_same_source_is_built_once_and_other_source_apart():
    first = build()
    built_at = first.stat().st_mtime_ns
    assert (build(), first.stat().st_mtime_ns) == (first, built_at)
    assert (answer(first), answer(build(43))) == (42, 43)


def test_builds_side_by_side_all_succeed():
    with ThreadPoolExecutor(4) as pool:
        assert [answer(path) for path in pool.map(build, [42] * 4)] == [42] * 4


def test_a_damaged_product_is_built_again():
    product = build()
    product.write_bytes(product.read_bytes()[:100])
    assert answer(build()) == 42


@pytest.mark.skipif(not shutil.which("gcc"), reason="gcc is not installed")
def test_cc_overrides_the_compiler_and_may_hold_flags(monkeypatch):
    monkeypatch.setenv("CC", "gcc -DNUMBER=7")
    assert answer(build("NUMBER")) == 7


def test_a_compiler_that_is_missing_or_fails_is_a_clear_error(monkeypatch):
    with pytest.raises(InputError, match="NUMBER"):
        build("NUMBER")
    monkeypatch.setenv("CC", "no-such-compiler")
    with pytest.raises(InputError, match="CC names no-such-compiler"):
        build()


def test_without_a_usable_home_the_cache_is_temporary(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("SLIPWORK_CACHE", str(tmp_path / "file"))
    with pytest.raises(InputError, match="SLIPWORK_CACHE"):
        cache_folder()
    monkeypatch.delenv("SLIPWORK_CACHE")
    for name in ("XDG_CACHE_HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(name, str(tmp_path / "file"))
    assert answer(build()) == 42
