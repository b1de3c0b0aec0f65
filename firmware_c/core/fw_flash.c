#include "fw_flash.h"

#include "fw_bytes.h"

#define VALID 0x45434321U
#define NO_SLOT UINT32_MAX
#define MOST_SLOTS 128U /* in a longer ring, slots share their marks */

/* Each access may raise one. Any more come from a source that is never acknowledged, and will not stop. */
#define MOST_ERRORS BOARD_STORAGE_UNIT

#if defined(__ELF__)
#define KEPT_OVER_RESET __attribute__((section(".noinit")))
#else
#define KEPT_OVER_RESET
#endif

typedef struct {
    uint32_t valid; /* VALID, or else the rest is what RAM holds after power-up */
    uint32_t worn_slot;
    uint8_t unreadable_from[MOST_SLOTS]; /* the first unit of each slot that is not to be read */
} Crashes;

typedef struct {
    bool loading;
    bool under_way;
    uint32_t slot;
    uint32_t unit;
    uint32_t errors;
} Read;

static Crashes crashes KEPT_OVER_RESET;
static volatile Read present;

static void forget_unreadable(void)
{
    fw_fill(crashes.unreadable_from, MOST_SLOTS, UINT8_MAX);
}

void fw_flash_begin_load(void)
{
    if (crashes.valid != VALID) {
        crashes.worn_slot = NO_SLOT;
        forget_unreadable();
    }
    crashes.valid = 0U; /* only a crash makes it valid again */
    present.loading = true;
}

void fw_flash_end_load(void)
{
    present.loading = false;
    forget_unreadable(); /* a slot is erased before it is read again */
}

bool fw_flash_read(uint32_t slot, uint32_t offset, uint8_t unit[BOARD_STORAGE_UNIT])
{
    const uint32_t limit = crashes.unreadable_from[slot % MOST_SLOTS];
    bool sound = (limit == UINT8_MAX) || ((offset / BOARD_STORAGE_UNIT) < limit);
    fw_fill(unit, BOARD_STORAGE_UNIT, 0U);
    if (sound) {
        present.slot = slot;
        present.unit = offset / BOARD_STORAGE_UNIT;
        present.errors = 0U;
        present.under_way = true;
        board_storage_read(slot, offset, unit);
        present.under_way = false;
        sound = present.errors == 0U;
    }
    return sound;
}

bool fw_flash_is_worn(uint32_t slot)
{
    return slot == crashes.worn_slot;
}

bool fw_flash_note_error(void)
{
    const uint32_t errors = present.errors + 1U;
    const bool under_way = present.under_way;
    present.errors = errors;
    return under_way && (errors <= MOST_ERRORS);
}

void fw_flash_note_crash(void)
{
    if (present.under_way) {
        const uint32_t slot = present.slot;
        const uint32_t unit = present.unit;
        crashes.unreadable_from[slot % MOST_SLOTS] = (uint8_t)((unit < UINT8_MAX) ? unit : 0U);
        if (!present.loading) {
            crashes.worn_slot = slot;
        }
        crashes.valid = VALID;
        present.under_way = false;
    }
}
