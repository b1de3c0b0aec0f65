from codegen.thumb import tightened, tightened_thumb2

FAR = ["\tnop"] * 1100


def edited(*lines):
    return [line for line in tightened("\n".join([*lines, "\t.fnend"])).split("\n") if line][:-1]


def function(number, value):
    label = f".LCPI{number}_0"
    return [f"\tldr\tr0, {label}", "\tbx\tlr", "\t.p2align\t2", f"{label}:", f"\t.long\t{value}"]


def test_a_branch_around_a_jump_goes_to_a_nearby_jump_to_the_same_place():
    lines = edited("\tblt\t.LBB0_1", "\tbl\t.LBB0_9", ".LBB0_1:", "\tnop", "\tbl\t.LBB0_9", ".LBB0_2:")
    assert lines == ["\tbge\t.Lshared4", ".LBB0_1:", "\tnop", ".Lshared4:", "\tbl\t.LBB0_9", ".LBB0_2:"]


def test_jumps_that_are_far_apart_both_stay():
    lines = edited("\tblt\t.LBB0_1", "\tbl\t.LBB0_9", ".LBB0_1:", *FAR, "\tbl\t.LBB0_9", ".LBB0_2:")
    assert lines[0] == "\tblt\t.LBB0_1"
    assert lines.count("\tbl\t.LBB0_9") == 2


def test_neighbours_share_a_constant_and_the_empty_pool_needs_no_padding():
    assert edited(*function(0, 300000), *function(1, 300000)) == [
        "\tldr\tr0, .LCPI1_0",
        "\tbx\tlr",
        *function(1, 300000),
    ]


def test_a_constant_that_differs_or_is_out_of_reach_stays():
    lines = [*function(0, 300000), *function(1, 299999), *FAR, *function(2, 299999)]
    assert edited(*lines) == lines


def test_the_data_after_the_code_keeps_its_alignment():
    assembly = "\tbx\tlr\n\t.fnend\n\t.section\t.rodata\n\t.p2align\t2, 0x0\n\t.long\t1"
    assert tightened(assembly) == assembly


def test_a_constant_that_nothing_loads_goes():
    assert edited(*function(0, 300000)[1:]) == ["\tbx\tlr"]


def test_on_thumb2_a_wide_instruction_counts_twice_and_a_wide_load_reaches_further():
    def constants(load, filler):
        lines = [f"\t{load}\tr0, .LCPI0_0", *function(0, 7)[1:], *[filler] * 400, *function(1, 7), "\t.fnend"]
        return tightened_thumb2("\n".join(lines)).count(".long")

    assert constants("ldr", "\tmov\tr0, r1") == 1
    assert constants("ldr", "\tmovw\tr0, #300") == 2
    assert constants("ldr.w", "\tmovw\tr0, #300") == 1


def test_on_thumb2_each_transfer_to_a_function_is_marked_and_a_branch_may_shrink():
    lines = tightened_thumb2("\tbne.w\t.LBB0_1\n\tblx\tr11\n\tbxne\tlr\n\tbeq\tother\n\t.fnend").split("\n")
    assert lines[:-1] == [
        "\tbne\t.LBB0_1",
        "\tblx\tr11",
        "\tbxne\tlr",
        "\t.reloc\t., R_ARM_NONE, other",
        "\tbeq\tother",
    ]
