from codegen.register_calls import with_register_calls

CALLS = "\tcall\ttcu_often\n" * 8


def law(step=CALLS):
    reset = "\t.globl\ttcu_machine_reset\ntcu_machine_reset:\n\ttail\ttcu_shared\n"
    return f"{reset}tcu_shared:\n{CALLS}\t.globl\ttcu_machine_step\ntcu_machine_step:\n{step}\tcall\ttcu_shared\n"


def test_only_what_the_step_alone_reaches_calls_through_a_register():
    shared, _, step = with_register_calls(law(), ["t2", "t3"]).partition("tcu_machine_step:")
    assert CALLS in shared
    assert step.startswith("\n\tlla\tt2, tcu_often\n")
    assert step.count("\t.reloc\t., R_RISCV_NONE, tcu_often\n\tjalr\tt2\n") == 8
    assert "t3" not in step


def test_a_register_that_the_law_uses_is_passed_over():
    assert "\tlla\tt3, tcu_often" in with_register_calls(law(CALLS + "\tli\tt2, 0\n"), ["t2", "t3"])


def test_a_law_that_calls_the_library_is_left_alone():
    assembly = law(CALLS + "\tcall\tmemset\n")
    assert with_register_calls(assembly, ["t2"]) == assembly
