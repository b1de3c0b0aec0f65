#include "board.h"

#include "fake_board.h"

#define SLOT_BYTES ((uint32_t)sizeof(tcu_Stored) + 24U)

Fake fake;

void fake_pass(uint32_t span_us)
{
    fake.now_us += span_us;
    for (int s = 0; s < 8; s++) {
        fake.position[s] += fake.teeth_per_us[s] * span_us;
        const int32_t passed = (int32_t)fake.position[s];
        if (passed != 0) {
            fake.position[s] -= passed;
            fake.edges[s] += (uint32_t)passed;
            fake.edge_us[s] = fake.now_us - (uint32_t)(fake.position[s] / fake.teeth_per_us[s]);
        }
    }
}

void board_init(void) {}
void board_restart(void) {}
bool board_key_is_on(void) { return !fake.key_off; }
void board_power_off(void) { fake.powered_off = 1; }
uint32_t board_serial_number(void) { return fake.serial_number; }
uint32_t board_now_us(void) { return fake.now_us; }
void board_sleep(uint32_t until_us) { fake_pass(until_us - fake.now_us); }
bool board_has_levers(void) { return fake.has_levers; }

void board_watchdog_start(uint32_t timeout_us)
{
    fake.watchdog_us = timeout_us;
    fake.fed_us = fake.now_us;
}

void board_watchdog_feed(void)
{
    if (fake.now_us - fake.fed_us > fake.longest_hunger_us) {
        fake.longest_hunger_us = fake.now_us - fake.fed_us;
    }
    fake.fed_us = fake.now_us;
}

void board_read_wheel(uint32_t sensor, board_Wheel *wheel)
{
    wheel->edges = fake.edges[sensor];
    wheel->edge_us = fake.edge_us[sensor];
}

void board_read_inputs(tcu_Inputs *inputs)
{
    fake_pass(fake.stall_in_sensing_us);
    fake.stall_in_sensing_us = 0;
    inputs->oil_temperature = fake.oil_temperature;
    inputs->supply_ok = !fake.no_pressure;
    inputs->direction = fake.direction;
    inputs->gear = fake.gear;
    inputs->pto_gear = fake.pto_gear;
    inputs->clutch_pedal = fake.clutch_pedal;
    inputs->brake_pedal = fake.brake_pedal;
    inputs->commission = fake.commission;
    for (int clutch = 0; clutch < TCU_MAX_CLUTCHES; clutch++) {
        inputs->solenoid_ma[clutch] = fake.no_current ? 0 : fake.driven_ma[clutch];
    }
    fw_report(fake.troubles);
}

void board_drive_solenoid(uint32_t clutch, int32_t current_ma)
{
    fake.driven_ma[clutch] = current_ma;
    fake.energisings += current_ma > 0;
}

void board_solenoids_off(void)
{
    for (int clutch = 0; clutch < 32; clutch++) {
        fake.driven_ma[clutch] = 0;
    }
}

bool board_can_receive(board_Frame *frame)
{
    if (fake.inbox_out == fake.inbox_in) {
        return false;
    }
    const Frame *next = &fake.inbox[fake.inbox_out % 64];
    frame->identifier = next->identifier;
    frame->length = next->length;
    for (int place = 0; place < 8; place++) {
        frame->data[place] = next->data[place];
    }
    if (fake.flood) { /* the same frame for ever */
        fake_pass(100);
    } else {
        fake.inbox_out++;
    }
    return true;
}

bool board_can_send(const board_Frame *frame)
{
    fake_pass(fake.stall_in_sending_us);
    fake.stall_in_sending_us = 0;
    fake.misuses += frame->length > 8 || frame->identifier >> 29;
    const uint32_t queue = fake.queue_frames;
    const int queue_is_full =
        queue && fake.sent_count >= queue && fake.sent_us[(fake.sent_count - queue) % 4096] == fake.now_us;
    if (fake.bus_is_full || queue_is_full) {
        return false;
    }
    Frame *copy = &fake.sent[fake.sent_count % 4096];
    fake.sent_us[fake.sent_count++ % 4096] = fake.now_us;
    copy->identifier = frame->identifier;
    copy->length = frame->length;
    for (int place = 0; place < frame->length; place++) {
        copy->data[place] = frame->data[place];
    }
    return true;
}

uint32_t board_storage_slots(void) { return fake.slots; }

bool board_storage_is_ready(void)
{
    if (fake.busy_left == 0) {
        return true;
    }
    fake.busy_left--;
    return false;
}

static void change(uint8_t *byte, uint8_t value)
{
    if (fake.bytes_until_power_loss == 1) {
        *byte ^= (uint8_t)((*byte ^ value) & fake.torn_bits);
    } else if (fake.bytes_until_power_loss != 0) {
        *byte = value;
    }
    fake.bytes_until_power_loss -= fake.bytes_until_power_loss > 0;
}

static void check(uint32_t slot, uint32_t offset)
{
    fake.misuses += fake.busy_left > 0 || slot >= fake.slots || offset % 8 != 0 || offset + 8 > SLOT_BYTES;
}

void board_storage_erase(uint32_t slot)
{
    check(slot, 0);
    fake.erases[slot]++;
    fake.busy_left = fake.busy_polls;
    for (uint32_t offset = 0; offset < SLOT_BYTES; offset++) {
        change(&fake.storage[slot][offset], 0xFF);
    }
}

/* As in flash, a write can only clear bits. A worn slot has one that stays set. */
void board_storage_write(uint32_t slot, uint32_t offset, const uint8_t unit[BOARD_STORAGE_UNIT])
{
    check(slot, offset);
    fake.busy_left = fake.busy_polls;
    for (uint32_t place = 0; place < 8; place++) {
        uint8_t *byte = &fake.storage[slot][offset + place];
        const int stuck = (fake.worn_slots >> slot & 1) && offset + place == 11 ? 0x80 : 0;
        fake.misuses += *byte != 0xFF && fake.bytes_until_power_loss != 0;
        change(byte, (uint8_t)((*byte & unit[place]) | stuck));
    }
}

void board_storage_read(uint32_t slot, uint32_t offset, uint8_t unit[BOARD_STORAGE_UNIT])
{
    check(slot, offset);
    if ((fake.ecc_slots >> slot & 1) && offset == fake.ecc_offset) {
        fake_ecc_error();
    }
    for (uint32_t place = 0; place < 8; place++) {
        unit[place] = fake.storage[slot][offset + place];
    }
}
