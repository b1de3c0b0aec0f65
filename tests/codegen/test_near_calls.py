from codegen.near_calls import with_near_calls


def test_a_much_called_function_is_reached_through_a_jump_that_nothing_falls_into():
    lines = with_near_calls("f:\n" + "\tcall\toften\n" * 4 + "\tcall\trarely\n\tret\n.Lend:").split("\n")
    label = lines[1].removeprefix("\tcall\t")
    assert lines == ["f:", *[f"\tcall\t{label}"] * 4, "\tcall\trarely", "\tret", f"{label}:", "\ttail\toften", ".Lend:"]


def test_code_with_no_place_for_a_jump_is_left_alone():
    assembly = "\tcall\toften\n" * 9
    assert with_near_calls(assembly) == assembly


def test_far_jumps_to_a_label_share_one_only_within_its_function():
    far = ".LBB0_1:\n" + "\tnop\n" * 900 + "\tj\t.LBB0_1\n" * 3 + ".LBB0_2:\n\tret\n"
    own, _, following = with_near_calls(far + "next:\n.LBB1_1:\n\tret\n.LBB1_2:\n").partition("next:")
    assert (own.count("\tj\t.LBB0_1"), following.count("\tj\t")) == (1, 0)


def test_each_cluster_of_calls_gets_its_own_jump_and_a_near_target_needs_none():
    cluster = "\tcall\toften\n" * 3 + "\tret\n" + "\tnop\n" * 2000
    assert with_near_calls(cluster * 2).count("\ttail\toften") == 2
    assert with_near_calls("often:\n" + cluster * 2).count("\ttail\toften") == 1
