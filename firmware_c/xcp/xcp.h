/* An XCP-on-CAN slave, for measuring and calibrating. Commands are carried out between ticks. */
#ifndef XCP_H
#define XCP_H

#include "xcp_daq.h"

typedef struct {
    xcp_Memory memory;
    xcp_Daq daq;
    board_Frame answer;
    bool answer_waits; /* the board had no room for it */
    bool connected;
} xcp_Slave;

void xcp_init(xcp_Slave *xcp, const fw_Signals *signals);

/* The page that the law runs on. */
const tcu_Calibration *xcp_calibration(const xcp_Slave *xcp);

/* Any frame is safe to pass. */
void xcp_receive(xcp_Slave *xcp, const board_Frame *frame);

/* Call it at the end of each tick. */
void xcp_sample(xcp_Slave *xcp);

#endif
