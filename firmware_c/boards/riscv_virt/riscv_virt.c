/*
 * QEMU's RISC-V `virt` machine. It has no watchdog, so its one timer does two jobs: in sleep it wakes the core, and
 * at all other times its interrupt is a trap, and so a fault. memory.ld places the registers.
 */
#include "board.h"
#include "fw_time.h"
#include "uart.h"

#define CLOCKS_PER_US 10U
#define UART_DATA 0U
#define UART_INTERRUPTS 1U
#define UART_FIFO 2U
#define UART_STATE 5U
#define UART_RECEIVED 0x01U
#define UART_IDLE 0x20U
#define UART_FIFO_ON 0x01U
#define UART_SOURCE 10U
#define RESET_REQUEST 0x7777U
#define TIMER_BIT 0x080U
#define EXTERNAL_BIT 0x800U

extern volatile uint32_t board_finisher;
extern volatile uint32_t board_alarm[2];
extern volatile uint32_t board_clock[2];
extern volatile uint32_t board_interrupt_priority[UART_SOURCE + 1U];
extern volatile uint32_t board_interrupt_enable;
extern volatile uint32_t board_interrupt_claim;
extern volatile uint8_t board_uart[UART_STATE + 1U];

static uint64_t bite_at;
static uint32_t watchdog_clocks; /* 0 until it is started */

static uint64_t clocks(void)
{
    uint32_t high;
    uint32_t low;
    do {
        high = board_clock[1];
        low = board_clock[0];
    } while (high != board_clock[1]);
    return ((uint64_t)high << 32U) | low;
}

static void set_alarm(uint64_t at)
{
    board_alarm[1] = UINT32_MAX;
    board_alarm[0] = (uint32_t)(at & UINT32_MAX);
    board_alarm[1] = (uint32_t)(at >> 32U);
}

/* CSR instructions are spelt by their fields, since assemblers disagree on whether RV32IMC has them. */
static void listen_to(uint32_t sources)
{
    __asm__ volatile(".insn i 0x73, 1, x0, %0, 0x304" : : "r"(sources)); /* csrw mie */
}

static void arm_watchdog(void)
{
    if (watchdog_clocks > 0U) {
        set_alarm(bite_at);
        listen_to(TIMER_BIT);
        __asm__ volatile(".insn i 0x73, 6, x0, x8, 0x300"); /* csrsi mstatus, MIE */
    }
}

void board_init(void)
{
    board_solenoids_off();
    board_uart[UART_FIFO] = UART_FIFO_ON;
    board_uart[UART_INTERRUPTS] = UART_RECEIVED;
    board_interrupt_priority[UART_SOURCE] = 1U;
    board_interrupt_enable = (uint32_t)1U << UART_SOURCE;
}

void board_restart(void)
{
    board_finisher = RESET_REQUEST;
}

/* The low 32 bits of clocks / 10, by long division in halves: RV32 cannot divide 64 bits. */
uint32_t board_now_us(void)
{
    const uint64_t now = clocks();
    const uint32_t low = (uint32_t)(now & UINT32_MAX);
    const uint32_t upper = (((uint32_t)(now >> 32U) % CLOCKS_PER_US) << 16U) | (low >> 16U);
    const uint32_t lower = ((upper % CLOCKS_PER_US) << 16U) | (low & 0xFFFFU);
    return ((upper / CLOCKS_PER_US) << 16U) | (lower / CLOCKS_PER_US);
}

void board_sleep(uint32_t until_us)
{
    const uint32_t now_us = board_now_us();
    const uint32_t source = board_interrupt_claim;
    board_interrupt_claim = source;
    if (((board_uart[UART_STATE] & UART_RECEIVED) == 0U) && !fw_has_come(now_us, until_us)) {
        __asm__ volatile(".insn i 0x73, 7, x0, x8, 0x300"); /* csrci mstatus, MIE */
        set_alarm(clocks() + ((uint64_t)(until_us - now_us) * CLOCKS_PER_US));
        listen_to(TIMER_BIT | EXTERNAL_BIT);
        __asm__ volatile("wfi");
        arm_watchdog();
    }
}

void board_watchdog_start(uint32_t timeout_us)
{
    watchdog_clocks = timeout_us * CLOCKS_PER_US;
    board_watchdog_feed();
}

void board_watchdog_feed(void)
{
    bite_at = clocks() + watchdog_clocks;
    arm_watchdog();
}

bool uart_receive(uint8_t *byte)
{
    const bool received = (board_uart[UART_STATE] & UART_RECEIVED) != 0U;
    if (received) {
        *byte = board_uart[UART_DATA];
    }
    return received;
}

bool uart_send(uint8_t byte)
{
    const bool idle = (board_uart[UART_STATE] & UART_IDLE) != 0U;
    if (idle) {
        board_uart[UART_DATA] = byte;
    }
    return idle;
}
