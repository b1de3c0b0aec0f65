/* The vector table of any Cortex-M. A board's own interrupts follow it, from the section .vectors.board. */
#include "fw_main.h"
#include "start.h"

#define EXCEPTIONS 15U

typedef struct {
    uint8_t *stack_top;
    void (*handler[EXCEPTIONS])(void);
} Vectors;

void fw_reset(void)
{
    fw_start();
}

__attribute__((weak)) void board_nmi(void)
{
    fw_nmi();
}

__attribute__((section(".vectors"), used)) static const Vectors vectors = {
    fw_stack_top,
    {fw_reset, board_nmi, fw_fault, fw_fault, fw_fault, fw_fault, fw_fault, fw_fault, fw_fault, fw_fault, fw_fault,
     fw_fault, fw_fault, fw_fault, board_systick},
};
