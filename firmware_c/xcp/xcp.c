#include "xcp.h"

#include <stddef.h>

#include "tcu_calibration.h"
#include "xcp_codes.h"
#include "xcp_tables.h"

#define CONNECT 0xFFU
#define DISCONNECT 0xFEU
#define GET_STATUS 0xFDU
#define SYNCH 0xFCU
#define GET_ID 0xFAU
#define SET_MTA 0xF6U
#define UPLOAD 0xF5U
#define SHORT_UPLOAD 0xF4U
#define BUILD_CHECKSUM 0xF3U
#define DOWNLOAD 0xF0U
#define SET_CAL_PAGE 0xEBU
#define GET_CAL_PAGE 0xEAU
#define COPY_CAL_PAGE 0xE4U

#define POSITIVE_ANSWER 0xFFU
#define NEGATIVE_ANSWER 0xFEU
#define CALIBRATION_AND_DAQ 0x05U
#define DAQ_RUNNING 0x40U
#define ID_TEXT 0U
#define ID_EPK 5U
#define SUM_OF_WORDS 6U /* XCP_ADD_44: a CRC of the whole page would take longer than a tick */
#define FOR_LAW 0x01U
#define FOR_TOOL 0x02U
#define ALL_SEGMENTS 0x80U

void xcp_init(xcp_Slave *xcp, const fw_Signals *signals)
{
    fw_fill((uint8_t *)xcp, (uint32_t)sizeof(*xcp), 0U);
    xcp->memory.signals = signals;
    xcp_restore(&xcp->memory);
}

const tcu_Calibration *xcp_calibration(const xcp_Slave *xcp)
{
    return xcp_page(&xcp->memory, xcp->memory.law_page);
}

/* Give the length, and leave the transfer address at the start. A kind that we do not have has no length. */
static void offer(xcp_Memory *memory, uint8_t kind, board_Frame *answer)
{
    if ((kind == ID_TEXT) || (kind == ID_EPK)) {
        xcp_seek(memory, xcp_address_of(xcp_identification));
        fw_put(&answer->data[4], FW_WORD_BYTES, XCP_IDENTIFICATION_BYTES);
    } else if (kind == XCP_ID_CALIBRATION) {
        xcp_seek(memory, xcp_address_of((const uint8_t *)&tcu_calibration));
        fw_put(&answer->data[4], FW_WORD_BYTES, (uint32_t)sizeof(tcu_calibration));
    } else {
        /* The answer is all zeros already. */
    }
}

static uint8_t upload(xcp_Memory *memory, uint32_t count, board_Frame *answer)
{
    const uint8_t *bytes = xcp_readable(memory, memory->address, count);
    uint8_t outcome = XCP_DONE;
    if ((count == 0U) || (count >= BOARD_FRAME_BYTES)) {
        outcome = XCP_ERR_OUT_OF_RANGE;
    } else if (bytes == NULL) {
        outcome = XCP_ERR_ACCESS_DENIED;
    } else {
        fw_copy(&answer->data[1], bytes, count);
        answer->length = (uint8_t)(count + 1U);
        xcp_seek(memory, memory->address + count);
    }
    return outcome;
}

static uint8_t add_up(xcp_Memory *memory, uint32_t count, board_Frame *answer)
{
    const uint8_t *bytes = xcp_readable(memory, memory->address, count);
    uint8_t outcome = XCP_DONE;
    if ((count % FW_WORD_BYTES) != 0U) {
        outcome = XCP_ERR_OUT_OF_RANGE;
    } else if (bytes == NULL) {
        outcome = XCP_ERR_ACCESS_DENIED;
    } else {
        uint32_t sum = 0U;
        for (uint32_t offset = 0U; offset < count; offset += FW_WORD_BYTES) {
            sum += fw_get(&bytes[offset], FW_WORD_BYTES);
        }
        answer->data[1] = SUM_OF_WORDS;
        fw_put(&answer->data[4], FW_WORD_BYTES, sum);
        xcp_seek(memory, memory->address + count);
    }
    return outcome;
}

static uint8_t set_page(xcp_Memory *memory, uint8_t mode, uint8_t segment, uint8_t page)
{
    uint8_t outcome = XCP_DONE;
    if (((mode & ALL_SEGMENTS) == 0U) && (segment != 0U)) {
        outcome = XCP_ERR_SEGMENT_NOT_VALID;
    } else if (page > XCP_REFERENCE_PAGE) {
        outcome = XCP_ERR_PAGE_NOT_VALID;
    } else {
        memory->law_page = ((mode & FOR_LAW) != 0U) ? page : memory->law_page;
        memory->tool_page = ((mode & FOR_TOOL) != 0U) ? page : memory->tool_page;
    }
    return outcome;
}

static uint8_t get_page(const xcp_Memory *memory, uint8_t mode, uint8_t segment, board_Frame *answer)
{
    const uint8_t outcome = ((mode == FOR_LAW) || (mode == FOR_TOOL)) ? XCP_DONE : XCP_ERR_MODE_NOT_VALID;
    answer->data[3] = (mode == FOR_LAW) ? memory->law_page : memory->tool_page;
    return (segment == 0U) ? outcome : XCP_ERR_SEGMENT_NOT_VALID;
}

static uint8_t copy_page(xcp_Memory *memory, const uint8_t *command)
{
    uint8_t outcome = XCP_DONE;
    if ((command[1] != 0U) || (command[3] != 0U)) {
        outcome = XCP_ERR_SEGMENT_NOT_VALID;
    } else if (command[4] == XCP_REFERENCE_PAGE) {
        outcome = XCP_ERR_WRITE_PROTECTED;
    } else if ((command[2] != XCP_REFERENCE_PAGE) || (command[4] != XCP_WORKING_PAGE)) {
        outcome = XCP_ERR_PAGE_NOT_VALID;
    } else {
        xcp_restore(memory);
    }
    return outcome;
}

/* The commands that carry an address in their last five bytes. */
static uint8_t seek(xcp_Memory *memory, const uint8_t *command, uint8_t length)
{
    uint8_t outcome = XCP_DONE;
    if (length < BOARD_FRAME_BYTES) {
        outcome = XCP_ERR_CMD_SYNTAX;
    } else if (command[3] != 0U) {
        outcome = XCP_ERR_OUT_OF_RANGE;
    } else {
        xcp_seek(memory, fw_get(&command[4], FW_WORD_BYTES));
    }
    return outcome;
}

static uint8_t carry_out(xcp_Slave *xcp, const uint8_t *command, uint8_t length, board_Frame *answer)
{
    xcp_Memory *memory = &xcp->memory;
    uint8_t outcome = XCP_DONE;
    switch (command[0]) {
    case CONNECT:
        xcp->connected = true;
        answer->data[1] = CALIBRATION_AND_DAQ;
        answer->data[3] = BOARD_FRAME_BYTES;
        answer->data[4] = BOARD_FRAME_BYTES;
        answer->data[6] = 1U; /* the versions of the protocol and of its transport */
        answer->data[7] = 1U;
        break;
    case DISCONNECT:
        xcp->connected = false;
        xcp_daq_stop(&xcp->daq);
        break;
    case GET_STATUS:
        answer->data[1] = xcp_daq_is_running(&xcp->daq) ? DAQ_RUNNING : 0U;
        break;
    case SYNCH:
        outcome = XCP_ERR_CMD_SYNCH;
        break;
    case GET_ID:
        offer(memory, command[1], answer);
        break;
    case SET_MTA:
        outcome = seek(memory, command, length);
        break;
    case UPLOAD:
        outcome = upload(memory, command[1], answer);
        break;
    case SHORT_UPLOAD:
        outcome = seek(memory, command, length);
        if (outcome == XCP_DONE) {
            outcome = upload(memory, command[1], answer);
        }
        break;
    case BUILD_CHECKSUM:
        outcome = add_up(memory, fw_get(&command[4], FW_WORD_BYTES), answer);
        break;
    case DOWNLOAD:
        outcome = XCP_ERR_CMD_SYNTAX;
        if (((uint32_t)command[1] + 2U) <= length) {
            outcome = xcp_download(memory, &command[2], command[1]);
        }
        break;
    case SET_CAL_PAGE:
        outcome = set_page(memory, command[1], command[2], command[3]);
        break;
    case GET_CAL_PAGE:
        outcome = get_page(memory, command[1], command[2], answer);
        break;
    case COPY_CAL_PAGE:
        outcome = copy_page(memory, command);
        break;
    default:
        outcome = xcp_daq_command(&xcp->daq, memory, command, answer);
        break;
    }
    return outcome;
}

void xcp_receive(xcp_Slave *xcp, const board_Frame *frame)
{
    const bool whole = (frame->length > 0U) && (frame->length <= BOARD_FRAME_BYTES);
    if ((frame->identifier == XCP_COMMAND_IDENTIFIER) && whole && (xcp->connected || (frame->data[0] == CONNECT))) {
        uint8_t command[BOARD_FRAME_BYTES];
        board_Frame *answer = &xcp->answer;
        fw_fill(command, BOARD_FRAME_BYTES, 0U);
        fw_copy(command, frame->data, frame->length);
        fw_fill(answer->data, BOARD_FRAME_BYTES, 0U);
        answer->identifier = XCP_ANSWER_IDENTIFIER;
        answer->length = BOARD_FRAME_BYTES;
        answer->data[0] = POSITIVE_ANSWER;
        const uint8_t outcome = carry_out(xcp, command, frame->length, answer);
        if (outcome != XCP_DONE) {
            answer->data[0] = NEGATIVE_ANSWER;
            answer->data[1] = outcome;
            answer->length = 2U;
        }
        xcp->answer_waits = !board_can_send(answer);
    }
}

void xcp_sample(xcp_Slave *xcp)
{
    if (xcp->answer_waits) { /* before the samples, which may fill the queue in every tick */
        xcp->answer_waits = !board_can_send(&xcp->answer);
    }
    xcp_daq_sample(&xcp->daq, &xcp->memory);
}
