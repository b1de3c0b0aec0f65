import pytest

from codegen.state_windows import with_state_windows


def step(*lines):
    return "\n\t".join(["tcu_machine_step:", *lines])


def test_the_two_busiest_stretches_get_a_register_each():
    busiest = ["lw\ta0, 400(tp)", "sw\ts1, 524(tp)", "lw\ta1, 404(tp)"]
    edited = with_state_windows(step(*busiest, "lw\ta0, 8(tp)", "lw\ta0, 528(tp)", "lw\ta5, 400(tp)", "mv\ta4, a5"))
    assert edited == step(
        *("addi\ta4, a0, 8", "addi\ta5, a0, 400"),
        *("lw\ta0, 0(a5)", "sw\ts1, 124(a5)", "lw\ta1, 4(a5)"),
        *("lw\ta0, 0(a4)", "lw\ta0, 528(tp)", "lw\tt6, 400(tp)", "mv\tt5, t6"),
    )


@pytest.mark.parametrize("obstacle", ["li\tt6, 0", "call\tmemset"])
def test_a_law_that_may_use_the_registers_is_left_alone(obstacle):
    assembly = step("lw\ta0, 400(tp)", obstacle)
    assert with_state_windows(assembly) == assembly
