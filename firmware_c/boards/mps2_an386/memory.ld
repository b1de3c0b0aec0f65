/* Arm's MPS2 with the AN386 image. It has 4 MiB of each; these are the sizes of a small microcontroller. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 160K
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 32K
}

board_window = 0x21000000;
board_timer = 0x40002000;
board_uart = 0x40004000;
board_watchdog = 0x40008000;
board_fpga = 0x40028000;
board_system = 0xE000E000;
