/*
 * The first instructions of a RISC-V core in machine mode. Every trap is a fault, until a board sets mtvec itself.
 * The one CSR instruction is spelt as a number, since assemblers disagree on whether RV32IMC has it.
 */
__asm__(".section .vectors, \"ax\"\n"
        ".globl fw_reset\n"
        ".type fw_reset, @function\n"
        "fw_reset:\n"
        "    la sp, fw_stack_top\n"
        "    la t0, trap\n"
        "    .word 0x30529073\n" /* csrw mtvec, t0 */
        "    tail fw_start\n"
        ".balign 4\n"
        "trap:\n"
        "    la sp, fw_stack_top\n"
        "    tail fw_fault\n"
        ".size fw_reset, . - fw_reset\n"
        ".text\n");
