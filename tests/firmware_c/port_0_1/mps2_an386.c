/*
 * Arm's MPS2 with the AN386 image, as QEMU emulates it. Only ARMv6-M instructions are used, so a Cortex-M0+ image
 * runs here too. Interrupts stay masked: a pending one only wakes the core. memory.ld places the registers.
 */
#include "board.h"
#include "fw_time.h"
#include "uart.h"

#define CLOCKS_PER_US 25U
#define LONGEST_SLEEP_US 1000000U

/* Registers, as indices of words. */
#define UART_DATA 0U
#define UART_STATE 1U
#define UART_CONTROL 2U
#define UART_CLEAR 3U
#define UART_DIVIDER 4U
#define WATCHDOG_LOAD 0U
#define WATCHDOG_CONTROL 2U
#define WATCHDOG_CLEAR 3U
#define WATCHDOG_LOCK (0xC00U / 4U)
#define FPGA_COUNTER (0x18U / 4U)
#define FPGA_PRESCALER (0x1CU / 4U)
#define TIMER_LOAD 0U
#define TIMER_CONTROL 2U
#define TIMER_CLEAR 3U
#define INTERRUPT_ENABLE (0x100U / 4U)
#define INTERRUPT_UNPEND (0x280U / 4U)
#define RESET_CONTROL (0xD0CU / 4U)

#define UART_SENDING 0x1U
#define UART_RECEIVED 0x2U
#define UART_ON_WITH_WAKE_UP 0xBU
#define UART_LEAST_DIVIDER 16U
#define UART_INTERRUPT 0x1U
#define WATCHDOG_KEY 0x1ACCE551U
#define WATCHDOG_NMI_THEN_RESET 0x3U
#define TIMER_ONE_SHOT 0x23U /* of 32 bits, with its interrupt */
#define TIMER_ON 0x80U
#define TIMER_INTERRUPT 0x400U
#define RESET_REQUEST 0x05FA0004U

extern volatile uint32_t board_timer[4];
extern volatile uint32_t board_uart[5];
extern volatile uint32_t board_watchdog[WATCHDOG_LOCK + 1U];
extern volatile uint32_t board_fpga[FPGA_PRESCALER + 1U];
extern volatile uint32_t board_system[RESET_CONTROL + 1U];

void board_init(void)
{
    __asm__ volatile("cpsid i");
    board_solenoids_off();
    board_fpga[FPGA_PRESCALER] = CLOCKS_PER_US - 1U;
    board_uart[UART_DIVIDER] = UART_LEAST_DIVIDER;
    board_uart[UART_CONTROL] = UART_ON_WITH_WAKE_UP;
    (void)board_uart[UART_DATA]; /* QEMU offers the first byte only after a read */
    board_system[INTERRUPT_ENABLE] = UART_INTERRUPT | TIMER_INTERRUPT;
}

void board_restart(void)
{
    board_system[RESET_CONTROL] = RESET_REQUEST;
}

uint32_t board_now_us(void)
{
    return board_fpga[FPGA_COUNTER];
}

void board_sleep(uint32_t until_us)
{
    const uint32_t now_us = board_now_us();
    const uint32_t span_us = ((until_us - now_us) < LONGEST_SLEEP_US) ? (until_us - now_us) : LONGEST_SLEEP_US;
    board_uart[UART_CLEAR] = UART_RECEIVED;
    board_timer[TIMER_CONTROL] = TIMER_ONE_SHOT;
    board_timer[TIMER_CLEAR] = 1U;
    board_system[INTERRUPT_UNPEND] = UART_INTERRUPT | TIMER_INTERRUPT;
    /* A byte that comes after this look makes its interrupt pending again, and then the core does not sleep. */
    if (((board_uart[UART_STATE] & UART_RECEIVED) == 0U) && !fw_has_come(now_us, until_us)) {
        board_timer[TIMER_LOAD] = span_us * CLOCKS_PER_US;
        board_timer[TIMER_CONTROL] = TIMER_ONE_SHOT | TIMER_ON;
        __asm__ volatile("wfi");
    }
}

/* Its first expiry is a non-maskable interrupt, which is a fault; a second resets the board by itself. */
void board_watchdog_start(uint32_t timeout_us)
{
    board_watchdog[WATCHDOG_LOCK] = WATCHDOG_KEY;
    board_watchdog[WATCHDOG_LOAD] = timeout_us * CLOCKS_PER_US;
    board_watchdog[WATCHDOG_CONTROL] = WATCHDOG_NMI_THEN_RESET;
    board_watchdog[WATCHDOG_LOCK] = 0U;
}

void board_watchdog_feed(void)
{
    board_watchdog[WATCHDOG_LOCK] = WATCHDOG_KEY;
    board_watchdog[WATCHDOG_CLEAR] = 1U;
    board_watchdog[WATCHDOG_LOCK] = 0U;
}

bool uart_receive(uint8_t *byte)
{
    const bool received = (board_uart[UART_STATE] & UART_RECEIVED) != 0U;
    if (received) {
        *byte = (uint8_t)(board_uart[UART_DATA] & 0xFFU);
    }
    return received;
}

bool uart_send(uint8_t byte)
{
    const bool idle = (board_uart[UART_STATE] & UART_SENDING) == 0U;
    if (idle) {
        board_uart[UART_DATA] = byte;
    }
    return idle;
}
