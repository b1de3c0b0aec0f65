#include "rig.h"

#include "fw_bytes.h"
#include "rig_protocol.h"
#include "tcu_calibration.h"

#define WORDS(record) ((uint32_t)sizeof(record) / FW_WORD_BYTES)
#define HALF_MASK 0x0FFFFFFFU /* of a pair: an index of 8 bits, and above it a signed value of 20 */
#define HALF_SIGN 0x80000U
#define LONGEST_SLEEP_US 100000U

static uint32_t word_at(const uint8_t *record, uint32_t index)
{
    return fw_get(&record[index * FW_WORD_BYTES], FW_WORD_BYTES);
}

/* Every weight is odd, so no change of one word goes unseen. */
static uint32_t checksum(const uint8_t *record, uint32_t words)
{
    uint32_t sum = 0U;
    for (uint32_t index = 0U; index < words; index++) {
        sum += word_at(record, index) * ((2U * index) + 1U);
    }
    return sum;
}

/* Nothing here has a deadline of its own, so this may wait for room. */
static void send(uint32_t first, uint32_t second)
{
    board_Frame frame;
    bool sent = false;
    frame.identifier = RIG_FROM_BOARD;
    frame.length = (uint8_t)BOARD_FRAME_BYTES;
    fw_put(frame.data, FW_WORD_BYTES, first);
    fw_put(&frame.data[FW_WORD_BYTES], FW_WORD_BYTES, second);
    while (!sent) {
        sent = board_can_send(&frame);
    }
}

static void send_word(uint32_t kind, uint32_t index, uint32_t value)
{
    send(RIG_WORD | (kind << 8U) | (index << 16U), value);
}

static void send_pair(uint32_t first, uint32_t second)
{
    send(RIG_PAIR | (first << 8U), (first >> 24U) | (second << 4U));
}

/* Send the words that are not zero, and return the checksum of all. */
static uint32_t send_record(uint32_t kind, const uint8_t *record, uint32_t words)
{
    for (uint32_t index = 0U; index < words; index++) {
        if (word_at(record, index) != 0U) {
            send_word(kind, index, word_at(record, index));
        }
    }
    return checksum(record, words);
}

/* Send the outputs that have changed, and return the checksum of all. */
static uint32_t send_outputs(rig_Loop *loop)
{
    const uint8_t *outputs = (const uint8_t *)&loop->unit.signals.outputs;
    uint8_t *sent = (uint8_t *)&loop->sent;
    uint32_t waiting = RIG_NO_INDEX;
    for (uint32_t index = 0U; index < WORDS(tcu_Outputs); index++) {
        const uint32_t value = word_at(outputs, index);
        const uint32_t half = (index | (value << 8U)) & HALF_MASK;
        if (value == word_at(sent, index)) {
            /* The rig has it. */
        } else if ((index >= RIG_NO_INDEX) || ((value + HALF_SIGN) >= (2U * HALF_SIGN))) {
            send_word(RIG_OUTPUTS, index, value);
        } else if (waiting == RIG_NO_INDEX) {
            waiting = half;
        } else {
            send_pair(waiting, half);
            waiting = RIG_NO_INDEX;
        }
    }
    if (waiting != RIG_NO_INDEX) {
        send_pair(waiting, RIG_NO_INDEX);
    }
    fw_copy(sent, outputs, (uint32_t)sizeof(tcu_Outputs));
    return checksum(outputs, WORDS(tcu_Outputs));
}

static void take_word(rig_Loop *loop, uint32_t kind, uint32_t index, uint32_t value)
{
    uint8_t *inputs = (uint8_t *)&loop->inputs;
    uint8_t *stored = (uint8_t *)&loop->unit.stored;
    if ((kind == RIG_INPUTS) && (index < WORDS(tcu_Inputs))) {
        fw_put(&inputs[index * FW_WORD_BYTES], FW_WORD_BYTES, value);
    } else if ((kind == RIG_STORED) && (index < WORDS(tcu_Stored))) {
        fw_put(&stored[index * FW_WORD_BYTES], FW_WORD_BYTES, value);
    } else {
        /* The next command's checksum will tell. */
    }
}

static void take_half(rig_Loop *loop, uint32_t half)
{
    if ((half & 0xFFU) != RIG_NO_INDEX) {
        take_word(loop, RIG_INPUTS, half & 0xFFU, (((half & HALF_MASK) >> 8U) ^ HALF_SIGN) - HALF_SIGN);
    }
}

/* This begins each run, so it also clears what the rig will send only the changes of. */
static uint32_t identify(rig_Loop *loop)
{
    uint8_t identity[4U * FW_WORD_BYTES];
    fw_put(&identity[0], FW_WORD_BYTES, RIG_VERSION);
    fw_put(&identity[4], FW_WORD_BYTES, RIG_LAW);
    fw_put(&identity[8], FW_WORD_BYTES, RIG_SETTINGS);
    fw_put(&identity[12], FW_WORD_BYTES, checksum((const uint8_t *)&tcu_calibration, WORDS(tcu_Calibration)));
    fw_fill((uint8_t *)&loop->unit.stored, (uint32_t)sizeof(tcu_Stored), 0U);
    fw_fill((uint8_t *)&loop->inputs, (uint32_t)sizeof(tcu_Inputs), 0U);
    fw_fill((uint8_t *)&loop->sent, (uint32_t)sizeof(tcu_Outputs), 0U);
    loop->was_reset = false;
    return send_record(RIG_IDENTITY, identity, WORDS(identity));
}

static uint32_t step(rig_Loop *loop)
{
    fw_Unit *unit = &loop->unit;
    fw_copy((uint8_t *)&unit->signals.inputs, (const uint8_t *)&loop->inputs, (uint32_t)sizeof(tcu_Inputs));
    fw_unit_listen(unit);
    fw_unit_control(unit);
    fw_unit_report(unit, 0U);
    const uint32_t sum = send_outputs(loop);
    /* A save changes the law's state. Wired directly, it is the rig that asks for one, as on every other target. */
    if (unit->node.has_engine && (unit->signals.outputs.wants_save != 0)) {
        fw_unit_save(unit);
    }
    return sum;
}

static void obey(rig_Loop *loop, const board_Frame *frame)
{
    fw_Unit *unit = &loop->unit;
    const uint32_t command = frame->data[0];
    const uint32_t given = word_at(frame->data, 1U);
    uint32_t status = RIG_OK;
    uint32_t sum = 0U;
    if (command == RIG_IDENTIFY) {
        sum = identify(loop);
    } else if (command == RIG_RESET) {
        const bool on_bus = frame->data[2] == RIG_ON_J1939;
        loop->was_reset = given == checksum((const uint8_t *)&unit->stored, WORDS(tcu_Stored));
        status = loop->was_reset ? RIG_OK : RIG_FRAMES_LOST;
        fw_log_start(&unit->log, (uint32_t)unit->stored.faults);
        fw_unit_start(unit, on_bus, on_bus);
    } else if (!loop->was_reset) {
        status = RIG_NOT_RESET;
    } else if (command == RIG_SAVE) {
        fw_unit_save(unit);
        sum = send_record(RIG_STORED, (const uint8_t *)&unit->stored, WORDS(tcu_Stored));
    } else if (command == RIG_DUMP) {
        sum = send_record(RIG_STATE, (const uint8_t *)&unit->signals.state, WORDS(tcu_State));
    } else if (given == checksum((const uint8_t *)&loop->inputs, WORDS(tcu_Inputs))) {
        sum = step(loop);
    } else {
        status = RIG_FRAMES_LOST;
    }
    send(RIG_DONE | ((uint32_t)frame->data[1] << 8U) | (status << 16U), sum);
}

static void take_frame(rig_Loop *loop, const board_Frame *frame)
{
    const uint32_t kind = frame->data[0];
    if (kind == RIG_WORD) {
        take_word(loop, frame->data[1], fw_get(&frame->data[2], 2U), word_at(frame->data, 1U));
    } else if (kind == RIG_PAIR) {
        take_half(loop, fw_get(&frame->data[1], FW_WORD_BYTES));
        take_half(loop, word_at(frame->data, 1U) >> 4U);
    } else if ((kind >= RIG_IDENTIFY) && (kind <= RIG_DUMP)) {
        obey(loop, frame);
    } else {
        /* Of a later version. */
    }
}

void rig_loop_start(rig_Loop *loop)
{
    fw_fill((uint8_t *)loop, (uint32_t)sizeof(*loop), 0U);
    fw_unit_init(&loop->unit);
}

void rig_loop_turn(rig_Loop *loop)
{
    board_Frame frame;
    if (!board_can_receive(&frame)) {
        board_sleep(board_now_us() + LONGEST_SLEEP_US);
    } else if ((frame.identifier == RIG_TO_BOARD) && (frame.length == BOARD_FRAME_BYTES)) {
        take_frame(loop, &frame);
    } else {
        fw_unit_receive(&loop->unit, &frame);
    }
}
