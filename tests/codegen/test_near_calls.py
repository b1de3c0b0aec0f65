from codegen.near_calls import with_near_calls


def test_a_much_called_function_is_reached_through_a_jump_that_nothing_falls_into():
    lines = with_near_calls("f:\n" + "\tcall\toften\n" * 4 + "\tcall\trarely\n\tret\n.Lend:").split("\n")
    label = lines[1].removeprefix("\tcall\t")
    assert lines == ["f:", *[f"\tcall\t{label}"] * 4, "\tcall\trarely", "\tret", f"{label}:", "\ttail\toften", ".Lend:"]


def test_code_with_no_place_for_a_jump_is_left_alone():
    assembly = "\tcall\toften\n" * 9
    assert with_near_calls(assembly) == assembly
