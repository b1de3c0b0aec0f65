import pytest

from codegen.thumb_saves import with_short_saves


def function(saved, *body):
    return "\n".join([f"\tpush.w\t{{{saved}, lr}}", *body, f"\tpop.w\t{{{saved}, pc}}", "\t.fnend"])


def test_a_spare_low_register_takes_the_place_of_r9_and_the_debugger_is_told():
    edited = with_short_saves(function("r4, r7, r9", "\t.cfi_offset r9, -8", "\t.cfi_offset r7, -12", "\tmov\tr4, r9"))
    assert edited.split("\n")[:-1] == [
        "\tpush\t{r4, r6, r7, lr}",
        "\t.cfi_offset r7, -8",
        "\t.cfi_offset r6, -12",
        "\tmov\tr4, r9",
        "\tpop\t{r4, r6, r7, pc}",
    ]


@pytest.mark.parametrize(
    "write",
    [
        "mov\tr9, r0",
        "ldr.w\tr9, [sp]",
        "ldrd\tr0, r9, [r1]",
        "smull\tr0, r9, r1, r2",
        "ldr\tr0, [r9], #4",
        "str\tr0, [r9, #4]!",
        "ldm\tr0, {r1, r9}",
    ],
)
def test_a_function_that_writes_r9_still_saves_it(write):
    assembly = function("r9", f"\t{write}")
    assert with_short_saves(assembly) == assembly


def test_a_list_that_cannot_become_short_is_left_alone():
    assert with_short_saves(function("r4, r8, r9")) == function("r4, r8, r9")


def test_r3_takes_the_place_of_r9_in_a_full_list_unless_it_may_hold_the_argument_of_a_tail_call():
    full = function("r4, r5, r6, r7, r9")
    assert with_short_saves(full) == "\tpush\t{r3, r4, r5, r6, r7, lr}\n\tpop\t{r3, r4, r5, r6, r7, pc}\n\t.fnend"
    calling = full.replace("pc}", "lr}\n\tb\tother")
    assert with_short_saves(calling) == calling


def test_each_function_is_judged_by_itself():
    writer = function("r9", "\tmov\tr9, r0")
    assert with_short_saves(writer + function("r9")) == writer + "\tpush\t{r7, lr}\n\tpop\t{r7, pc}\n\t.fnend"
