import subprocess
import sys

import pytest

from controller.errors import InputError, InputWarning
from controller.files.text import read_text
from controller.vehicle import load_vehicle, starting_text

TEXT = 'name = "Трактор «Беларус»"\nidle_rpm = 850\n\n'


def read(tmp_path, data, **options):
    path = tmp_path / "file"
    path.write_bytes(data)
    return read_text(path, **options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.filterwarnings("error")
def test_unicode_in_any_form_with_any_line_end_is_the_same_text(tmp_path, encoding, line_end):
    assert read(tmp_path, TEXT.replace("\n", line_end).encode(encoding)) == TEXT


@pytest.mark.parametrize(
    ("text", "code_page"),
    [
        *[
            (text, page)
            for text in ("Трактор Беларус", "вперёд", "об/мин;Н·м")
            for page in ("cp1251", "cp866", "koi8-r")
        ],
        ("МТЗ-80 трактор", "cp1251"),
        ("Rückwärts", "cp1252"),
        ("Rückwärts, größer", "cp850"),
        ("Ciągnik żółty", "cp1250"),
    ],
)
def test_a_legacy_code_page_is_recognised_and_named(tmp_path, text, code_page):
    with pytest.warns(InputWarning, match=f"read as {code_page}"):
        assert read(tmp_path, text.encode(code_page)) == text


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("mark", "#*")
@pytest.mark.parametrize(("name", "code_page"), [("Ciągnik żółty", "cp1250"), ("Τρακτέρ", "cp1253"), ("ДТ", "koi8-r")])
def test_a_declared_code_page_is_believed(tmp_path, mark, name, code_page):
    text = f"{mark} coding: {code_page}\n{name}"
    assert read(tmp_path, text.encode(code_page)) == text


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text", ["", "MZ-80,rpm\n1,2", "BM;é\n", "# coding: cp1251\nléger", "a +AGE- ~{b~}", "\x1b$B°"]
)
@pytest.mark.parametrize("padding", [b"", b"\x1a", b"\0" * 64])
def test_valid_utf_8_is_never_read_as_anything_else(tmp_path, text, padding):
    assert read(tmp_path, text.encode() + padding) == text


@pytest.mark.parametrize("code_page", ["cp1251", "cp866", "koi8-r"])
def test_a_vehicle_file_opens_whatever_page_its_lone_name_is_taken_for_and_that_page_is_named(tmp_path, code_page):
    text = starting_text("compact-40kw").encode("ascii", "ignore").decode().replace('name = "', 'name = "Погрузчик ', 1)
    (tmp_path / "loader.toml").write_bytes(text.encode(code_page))
    with pytest.warns(InputWarning, match=r"read as \S+, which gives"):
        assert load_vehicle(tmp_path / "loader.toml").engine == load_vehicle("compact-40kw").engine


def test_a_plain_vehicle_file_does_not_load_the_table_readers():
    program = "import sys, controller.vehicle as v; v.load_vehicle('row-crop-150kw'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert not {"controller.files.tables", "openpyxl", "numpy"} & set(loaded)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"# coding: martian\n\xff", "not in the coding that it claims"),
        (b"x" * 101, "larger than the limit"),
    ],
)
def test_what_is_not_text_is_refused_with_its_cause(tmp_path, data, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, data, max_bytes=100)


def test_a_folder_and_a_missing_file_are_named(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
    with pytest.raises(InputError, match="absent: no such file"):
        read_text(tmp_path / "absent")
