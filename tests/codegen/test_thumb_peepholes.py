import pytest

from codegen.thumb_peepholes import with_peepholes


def assembly(text):
    """Lines are parted by semicolons, and a label ends with a colon."""
    return "".join(
        f"{line}\n" if line.endswith(":") else "\t{}\n".format(line.replace(" ", "\t", 1)) for line in text.split("; ")
    )


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("cmp r6, #0; .loc 3 1; mov r1, r6", ".loc 3 1; subs r1, r6, #0"),
        ("mov r1, r6; cmp r1, #0", "subs r1, r6, #0"),
        ("mov r1, r0; ldr r0, [r4, #8]; bl tcu_compute_scale", "ldr r1, [r4, #8]; bl tcu_compute_scale"),
        ("mov.w r0, #0; it gt; movgt r0, #1", "ite gt; movgt r0, #1; movle r0, #0"),
        (
            "subs r1, r4, #0; it gt; movgt r1, #1; it lt; movlt.w r1, #-1",
            "subs r1, r4, #0; ite gt; movgt r1, #1; asrle r1, r1, #31",
        ),
        ("push {r4, lr}; sub sp, #4", "push {r3, r4, lr}"),
        ("add sp, #8; pop.w {r4, r8, pc}", "pop.w {r2, r3, r4, r8, pc}"),
        ("b.w .LBB0_1; .LBB0_1:; pop {r4, pc}", "pop {r4, pc}; .LBB0_1:; pop {r4, pc}"),
    ],
)
def test_a_run_becomes_a_shorter_one(before, after):
    assert with_peepholes(assembly(before)).split() == assembly(after).split()


@pytest.mark.parametrize(
    "run",
    [
        "cmp r6, #0; .LBB0_1:; mov r1, r6",
        "subs r1, r4, r5; it gt; movgt r1, #1; it lt; movlt.w r1, #-1",
        "cmp r1, #0; mov r1, r6",
        "mov r1, r10; cmp r1, #0",
        "mov r1, r0; ldr r0, [r0, #8]; bl tcu_compute_scale",
        "mov r1, r0; mov r0, r4; bl tcu_compute_factor",
        "mov.w r0, #256; it gt; movgt r0, #1",
        "mov.w r0, #0; itt gt; movgt r0, #1; movgt r1, r0",
        "push {r3, r4, lr}; sub sp, #4",
        "add sp, #4; pop.w {r4, lr}; b other",
        "add sp, #40; pop {r4, pc}",
        "b .LBB0_1; .LBB0_1:; pop.w {r4, r8, pc}",
    ],
)
def test_a_run_that_only_looks_like_one_stays(run):
    assert with_peepholes(assembly(run)) == assembly(run)
