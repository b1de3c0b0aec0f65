from codegen.near_calls import with_near_calls


def test_a_much_called_function_is_reached_through_a_jump_that_nothing_falls_into():
    lines = with_near_calls("f:\n" + "\tcall\toften\n" * 4 + "\tcall\trarely\n\tret\n.Lend:").split("\n")
    label = lines[1].removeprefix("\tcall\t")
    assert lines == ["f:", *[f"\tcall\t{label}"] * 4, "\tcall\trarely", "\tret", f"{label}:", "\ttail\toften", ".Lend:"]


def test_code_with_no_place_for_a_jump_is_left_alone():
    assembly = "\tcall\toften\n" * 9
    assert with_near_calls(assembly) == assembly


def test_far_jumps_to_a_label_share_one_only_within_its_function():
    def jumps(function):
        near = ".LBB0_1:\n" + "\tj\t.LBB0_9\n" * 3 + "\tnop\n" * 600 + f".LBB{function}_2:\n\tret\n.LBB{function}_3:\n"
        return with_near_calls("\tnop\n" + near + "\tnop\n" * 900 + ".LBB0_9:\n").count("\tj\t.LBB0_9")

    assert (jumps(0), jumps(1)) == (1, 3)
