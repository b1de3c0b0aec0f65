/* Where everything goes in the FLASH and RAM of the board's memory.ld. The stack has all the RAM that is left. */
ENTRY(fw_reset)
PROVIDE(board_systick = fw_fault);

SECTIONS
{
    .text : { KEEP(*(.vectors)) KEEP(*(.vectors.board)) *(.text .text.*) } > FLASH

    /* On its own, so that a calibration tool can find it in the HEX file. */
    .calibration : ALIGN(4) { KEEP(*(.rodata.tcu_calibration)) } > FLASH

    .rodata : ALIGN(4) { *(.rodata .rodata.* .srodata .srodata.*) } > FLASH

    .data : ALIGN(4) { fw_data_start = .; *(.data .data.* .sdata .sdata.*) fw_data_end = .; } > RAM AT > FLASH
    fw_data_image = LOADADDR(.data);

    /* Start-up leaves this as it was before the reset. */
    .noinit (NOLOAD) : ALIGN(4) { *(.noinit .noinit.*) } > RAM

    .bss (NOLOAD) : ALIGN(4) { fw_bss_start = .; *(.bss .bss.* .sbss .sbss.* COMMON) fw_bss_end = .; } > RAM

    fw_stack_top = (ORIGIN(RAM) + LENGTH(RAM)) & ~15;

    /DISCARD/ : { *(.ARM.exidx .ARM.exidx.* .ARM.extab .ARM.extab.* .eh_frame) }
}
