#include "fw_storage.h"

#include "fw_bytes.h"
#include "fw_flash.h"

#define FORMAT 1U
#define ERASED 0xFFU
#define RECORD_BYTES ((uint32_t)sizeof(tcu_Stored))
#define HEADING (FORMAT | (RECORD_BYTES << 16U))
#define SEAL_UNIT (1U + ((RECORD_BYTES + (BOARD_STORAGE_UNIT - 1U)) / BOARD_STORAGE_UNIT))
#define LOG_UNIT (SEAL_UNIT + 1U)
#define STEPS_PER_TICK 4U

/* The BOARD_STORAGE_UNIT bytes that are read or written at once. */
typedef struct {
    uint32_t first;
    uint32_t second;
} Unit;

static uint32_t after(uint32_t slot)
{
    return ((slot + 1U) < board_storage_slots()) ? (slot + 1U) : 0U;
}

static bool is_pair(const Unit *unit, uint32_t first, uint32_t second)
{
    return (unit->first == first) && (unit->second == second);
}

/* False if the unit cannot be read. */
static bool read_unit(uint32_t slot, uint32_t index, Unit *unit)
{
    return fw_flash_read(slot, index * BOARD_STORAGE_UNIT, (uint8_t *)unit);
}

/* True if the slot holds a whole record of this format and length. Clears `blank` if it holds anything at all. */
static bool is_sound(uint32_t slot, uint32_t *sequence, bool *blank)
{
    Unit unit = {0U, 0U};
    uint32_t crc = 0U;
    uint32_t heading = 0U;
    bool readable = true;
    for (uint32_t index = 0U; readable && (index <= SEAL_UNIT); index++) {
        readable = read_unit(slot, index, &unit);
        if (!readable || !is_pair(&unit, UINT32_MAX, UINT32_MAX)) {
            *blank = false;
        }
        if (index == 0U) {
            heading = unit.first;
            *sequence = unit.second;
        }
        if (index < SEAL_UNIT) {
            crc = fw_crc(crc, (const uint8_t *)&unit, BOARD_STORAGE_UNIT);
        }
    }
    return readable && is_pair(&unit, crc, ~crc) && (heading == HEADING);
}

/* Sequence numbers wrap. */
static bool is_newer(uint32_t sequence, uint32_t than)
{
    return (sequence - than) < 0x80000000U;
}

/* How many bytes of the record the unit that begins at this offset holds. */
static uint32_t share(uint32_t offset)
{
    return ((RECORD_BYTES - offset) < BOARD_STORAGE_UNIT) ? (RECORD_BYTES - offset) : BOARD_STORAGE_UNIT;
}

/* False if a unit that could be read a moment ago no longer can. */
static bool read_record(uint32_t slot, uint8_t *bytes)
{
    bool readable = true;
    for (uint32_t offset = 0U; readable && (offset < RECORD_BYTES); offset += BOARD_STORAGE_UNIT) {
        uint8_t unit[BOARD_STORAGE_UNIT];
        readable = fw_flash_read(slot, BOARD_STORAGE_UNIT + offset, unit);
        fw_copy(&bytes[offset], unit, share(offset));
    }
    return readable;
}

void fw_storage_load(fw_Storage *storage, tcu_Stored *record, fw_Log *log)
{
    bool found = false;
    bool blank = true;
    bool found_log = false;
    uint32_t log_sequence = 0U;
    fw_fill((uint8_t *)storage, (uint32_t)sizeof(*storage), 0U);
    storage->kept_slot = board_storage_slots() - 1U;
    fw_log_start(log, 0U);
    fw_flash_begin_load();
    for (uint32_t slot = 0U; slot < board_storage_slots(); slot++) {
        uint32_t sequence = 0U;
        if (is_sound(slot, &sequence, &blank)) {
            Unit unit;
            if (!found || is_newer(sequence, storage->sequence)) {
                found = true;
                storage->sequence = sequence;
                storage->kept_slot = slot;
            }
            if ((!found_log || is_newer(sequence, log_sequence)) && read_unit(slot, LOG_UNIT, &unit)) {
                if (fw_log_unpack(log, (const uint8_t *)&unit)) {
                    found_log = true;
                    log_sequence = sequence;
                }
            }
        }
    }
    if (found) {
        found = read_record(storage->kept_slot, (uint8_t *)record);
    }
    if (!found) {
        fw_fill((uint8_t *)record, RECORD_BYTES, blank ? 0U : ERASED);
    } else if (!found_log) {
        fw_log_start(log, (uint32_t)record->faults);
    } else {
        /* Both are there. */
    }
    fw_flash_end_load();
}

/* Go on to the slot after this one, unless that would cost the record that we have. */
static void try_after(fw_Storage *storage, uint32_t slot)
{
    storage->slot = after(slot);
    if (fw_flash_is_worn(storage->slot) && (storage->slot != storage->kept_slot)) {
        storage->slot = after(storage->slot);
    }
    storage->steps = 0U;
    storage->crc = 0U;
    storage->busy = storage->slot != storage->kept_slot;
    storage->failed = storage->failed || !storage->busy;
}

void fw_storage_begin(fw_Storage *storage, fw_Log *log)
{
    fw_log_pack(log, storage->log);
    log->unsaved = false;
    try_after(storage, storage->kept_slot);
}

/* What a unit should hold. The seal is right only once the CRC has taken in all the units before it. */
static void compose_unit(const fw_Storage *storage, const tcu_Stored *record, uint32_t index, Unit *unit)
{
    if (index == 0U) {
        unit->first = HEADING;
        unit->second = storage->sequence + 1U;
    } else if (index < SEAL_UNIT) {
        const uint8_t *bytes = (const uint8_t *)record;
        const uint32_t offset = (index - 1U) * BOARD_STORAGE_UNIT;
        unit->first = UINT32_MAX;
        unit->second = UINT32_MAX;
        fw_copy((uint8_t *)unit, &bytes[offset], share(offset));
    } else if (index == SEAL_UNIT) {
        unit->first = storage->crc;
        unit->second = ~storage->crc;
    } else {
        fw_copy((uint8_t *)unit, storage->log, BOARD_STORAGE_UNIT);
    }
}

static bool reads_back(const fw_Storage *storage, const tcu_Stored *record, uint32_t index)
{
    Unit wanted;
    Unit found;
    compose_unit(storage, record, index, &wanted);
    const bool readable = read_unit(storage->slot, index, &found);
    return readable && is_pair(&found, wanted.first, wanted.second);
}

static void take_step(fw_Storage *storage, const tcu_Stored *record)
{
    const uint32_t steps = storage->steps;
    storage->steps = steps + 1U;
    if (steps == 0U) {
        board_storage_erase(storage->slot);
    } else if ((steps > 1U) && !reads_back(storage, record, steps - 2U)) {
        try_after(storage, storage->slot);
    } else if ((steps - 1U) <= LOG_UNIT) {
        Unit unit;
        compose_unit(storage, record, steps - 1U, &unit);
        board_storage_write(storage->slot, (steps - 1U) * BOARD_STORAGE_UNIT, (const uint8_t *)&unit);
        if ((steps - 1U) < SEAL_UNIT) {
            storage->crc = fw_crc(storage->crc, (const uint8_t *)&unit, BOARD_STORAGE_UNIT);
        }
    } else {
        storage->kept_slot = storage->slot;
        storage->sequence++;
        storage->busy = false;
        storage->failed = false;
    }
}

void fw_storage_work(fw_Storage *storage, const tcu_Stored *record)
{
    for (uint32_t count = 0U; count < STEPS_PER_TICK; count++) {
        if (storage->busy && board_storage_is_ready()) {
            take_step(storage, record);
        }
    }
}
