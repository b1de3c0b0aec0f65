import pytest

from controller.errors import InputError
from controller.files.document import parse_toml
from controller.files.mistakes import suggestion


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("radius = 0,85  # m", "decimal point"),
        ("radius = .85", "a digit on each side"),
        ("mass = 9000 kg", "the number alone"),
        ("mass = 9 000", "no thousands separator"),
        ('clutch = { name = "a", ratio = 57/33 }', "no arithmetic"),
        ("launch = True", "lower case"),
        ("name = tractor", "double quotes"),
        ("name = “tractor”", "left double quotation mark"),
        ("mass =\N{NO-BREAK SPACE}1", "no-break space"),
        ('curve = "C:\\data\\curve.csv"', "Windows path"),
        ("first = 2", "already given"),
        ("mass =", "give the key a value"),
        ("My tractor", "begin a comment with #"),
    ],
)
def test_a_line_that_is_not_toml_gets_its_number_and_a_remedy(line, remedy):
    with pytest.raises(InputError, match=f"^line 2: .*{remedy}"):
        parse_toml(f"first = 1\n{line}\nlast = 3\n")


def test_a_long_list_of_choices_is_cut_short():
    assert suggestion("x", map(str, range(1, 101))).endswith(" 24, 25 and 75 more")


def test_every_faulty_line_is_reported():
    with pytest.raises(InputError) as caught:
        parse_toml("a = 0,5\nb = 1\nc = 2,5\n")
    assert [problem[:6] for problem in caught.value.problems] == ["line 1", "line 3"]


@pytest.mark.parametrize("text", ["a = " + "[" * 100000, "a = " + "{b = " * 17, "a" + ".a" * 100000 + " = 1"], ids=len)
def test_deep_nesting_is_refused(text):
    with pytest.raises(InputError, match="deeper than the limit of 16"):
        parse_toml(text)


def test_brackets_and_dots_in_text_and_comments_are_not_nesting():
    noise = "[{." * 30 + "." * 30
    assert parse_toml(f'a = \'{noise}\'  # {noise}\nb = "\\"{noise}"') == {"a": noise, "b": f'"{noise}'}


@pytest.mark.parametrize(
    ("text", "cause"), [("# nothing", "no keys"), ("a = [1,", "not closed"), ("a = " + "9" * 5000, "digits")], ids=len
)
def test_an_empty_cut_off_or_endless_file_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_toml(text)


def test_a_mistake_in_a_last_line_with_no_line_end_has_its_number():
    with pytest.raises(InputError, match=r"line 2: .* write key = value"):
        parse_toml("format = 1\nmass_kg")
