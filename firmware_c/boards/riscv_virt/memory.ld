/* QEMU's RISC-V `virt` machine. It has only RAM, which is divided here as a small microcontroller's memory is. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x80000000, LENGTH = 160K
    RAM (rw) : ORIGIN = 0x80100000, LENGTH = 32K
}

board_window = 0x80200000;
board_finisher = 0x00100000;
board_alarm = 0x02004000;
board_clock = 0x0200BFF8;
board_interrupt_priority = 0x0C000000;
board_interrupt_enable = 0x0C002000;
board_interrupt_claim = 0x0C200004;
board_uart = 0x10000000;
