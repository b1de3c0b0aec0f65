/*
 * The stored record in non-volatile memory.
 *
 * Each save goes to the next of a ring of slots, and never to the one that holds the newest sound record. So a power
 * loss at any moment leaves either that record or the new one, and wear is spread over the ring.
 *
 * A slot, lowest byte first: format (2), length of the record (2), sequence number (4); the record, padded with 0xFF
 * to a multiple of 8; the CRC-32 of all that (4), and its complement (4); the fault log (8), which has a check of its
 * own. If the newest slot lacks that, the log is taken from the newest that has one.
 */
#ifndef FW_STORAGE_H
#define FW_STORAGE_H

#include "fw_log.h"

typedef struct {
    uint32_t sequence;  /* of the newest sound record */
    uint32_t kept_slot; /* which holds it */
    uint32_t slot;      /* being written */
    uint32_t steps;     /* taken in that slot: the erase, then one for each unit */
    uint32_t crc;
    uint8_t log[BOARD_STORAGE_UNIT]; /* that is being written */
    bool busy;
    bool failed; /* no slot took the latest record */
} fw_Storage;

/* Read the newest sound record and log. Blank memory gives all zeros; damaged memory, a record that the law rejects. */
void fw_storage_load(fw_Storage *storage, tcu_Stored *record, fw_Log *log);

/* Begin a save. The record must stay as it is while `busy`. */
void fw_storage_begin(fw_Storage *storage, fw_Log *log);

/* Do a little of the save, if there is one. It never waits. */
void fw_storage_work(fw_Storage *storage, const tcu_Stored *record);

#endif
