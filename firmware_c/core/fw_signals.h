/* The law's records, side by side. The A2L gives their addresses, and XCP may read nothing else in RAM. */
#ifndef FW_SIGNALS_H
#define FW_SIGNALS_H

#include "tcu.h"

typedef struct {
    tcu_Inputs inputs;
    tcu_Outputs outputs;
    tcu_State state;
} fw_Signals;

#endif
