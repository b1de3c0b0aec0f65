/* XCP's data acquisition: lists that the tool lays out, sampled at the end of a tick. */
#ifndef XCP_DAQ_H
#define XCP_DAQ_H

#include "board.h"
#include "fw_config.h"
#include "xcp_memory.h"
#include "xcp_tables.h"

typedef struct {
    uint8_t first_packet;
    uint8_t packets;
    uint8_t prescaler;
    uint8_t ticks_left;
    uint8_t unsent; /* packets of its last sample, for which the board has had no room yet */
    bool selected;
    bool running;
    bool overloaded; /* it has lost a sample since that one */
} xcp_List;

/* What the protocol calls an ODT: the entries that share one frame. */
typedef struct {
    uint8_t first_entry;
    uint8_t entries;
    uint8_t sample_bytes;
    uint8_t sample[BOARD_FRAME_BYTES];
} xcp_Packet;

/* All zeros is empty. */
typedef struct {
    xcp_List list[XCP_LISTS];
    xcp_Packet packet[XCP_PACKETS];
    uint32_t entry_address[XCP_ENTRIES];
    uint8_t entry_bytes[XCP_ENTRIES];
    uint8_t lists;
    uint8_t packets;
    uint8_t entries;
    uint8_t write_packet; /* where WRITE_DAQ goes on, and how many entries are left there */
    uint8_t writes_left;
    uint8_t turn; /* the list that sends first, so that a busy one cannot starve the others */
} xcp_Daq;

bool xcp_daq_is_running(const xcp_Daq *daq);
void xcp_daq_stop(xcp_Daq *daq);

/* Carry out a DAQ command of eight bytes, add to the answer, and return an outcome. */
uint8_t xcp_daq_command(xcp_Daq *daq, const xcp_Memory *memory, const uint8_t *command, board_Frame *answer);

/* Sample each list that is due, whole, and send as much as the board takes. The rest goes in the next ticks. */
void xcp_daq_sample(xcp_Daq *daq, const xcp_Memory *memory);

#endif
