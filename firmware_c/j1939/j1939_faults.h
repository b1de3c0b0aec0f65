/* DM1, the active faults: in one frame, or with two or more by the transport protocol's broadcast. */
#ifndef J1939_FAULTS_H
#define J1939_FAULTS_H

#include "j1939_frame.h"

typedef struct {
    uint32_t faults;  /* those of the latest message, which is finished before another begins */
    int32_t age_ms;   /* since it began */
    int32_t pause_ms; /* since its latest frame */
    uint8_t packets;
    uint8_t packets_sent;
    bool requested;
} j1939_Faults;

/* Call it each tick. `faults` holds the law's bits and the FW_FAULT_ ones. */
void j1939_faults_tick(j1939_Faults *dm1, uint32_t faults, const tcu_Outputs *outputs);

#endif
