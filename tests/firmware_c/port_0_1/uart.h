/* What an emulated board supplies, so that its serial port can stand in for CAN. */
#ifndef UART_H
#define UART_H

#include <stdbool.h>
#include <stdint.h>

/* False if no byte has come. */
bool uart_receive(uint8_t *byte);

/* False if the transmitter is busy. */
bool uart_send(uint8_t byte);

#endif
