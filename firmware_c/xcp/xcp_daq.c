#include "xcp_daq.h"

#include <stddef.h>

#include "xcp_codes.h"

#define CLEAR_DAQ_LIST 0xE3U
#define SET_DAQ_PTR 0xE2U
#define WRITE_DAQ 0xE1U
#define SET_DAQ_LIST_MODE 0xE0U
#define GET_DAQ_LIST_MODE 0xDFU
#define START_STOP_DAQ_LIST 0xDEU
#define START_STOP_SYNCH 0xDDU
#define GET_DAQ_PROCESSOR_INFO 0xDAU
#define GET_DAQ_RESOLUTION_INFO 0xD9U
#define GET_DAQ_EVENT_INFO 0xD7U
#define FREE_DAQ 0xD6U
#define ALLOC_DAQ 0xD5U
#define ALLOC_ODT 0xD4U
#define ALLOC_ODT_ENTRY 0xD3U

#define PACKET_BYTES 7U
#define WHOLE_BYTES 0xFFU
#define OVERLOAD_BIT 0x80U
#define PROPERTIES 0x43U /* dynamic lists, a prescaler, and overload shown in the top bit of a packet's number */
#define EVENT_IS_DAQ 0x04U
#define MILLISECONDS 6U
#define IS_SELECTED 0x01U
#define IS_RUNNING 0x40U
#define STOP 0U
#define START 1U
#define SELECT 2U

bool xcp_daq_is_running(const xcp_Daq *daq)
{
    bool running = false;
    for (uint32_t index = 0U; index < daq->lists; index++) {
        running = running || daq->list[index].running;
    }
    return running;
}

/* What a stopped list has not sent is dropped. */
static void set_running(xcp_List *list, bool running)
{
    list->running = running;
    if (!running) {
        list->unsent = 0U;
        list->overloaded = false;
    }
}

void xcp_daq_stop(xcp_Daq *daq)
{
    for (uint32_t index = 0U; index < daq->lists; index++) {
        set_running(&daq->list[index], false);
        daq->list[index].selected = false;
    }
}

static uint8_t allocate_lists(xcp_Daq *daq, uint32_t count)
{
    uint8_t outcome = XCP_DONE;
    if (daq->packets > 0U) {
        outcome = XCP_ERR_SEQUENCE;
    } else if (count > XCP_LISTS) {
        outcome = XCP_ERR_MEMORY_OVERFLOW;
    } else {
        daq->lists = (uint8_t)count;
    }
    return outcome;
}

static uint8_t allocate_packets(xcp_Daq *daq, xcp_List *list, uint8_t count)
{
    uint8_t outcome = XCP_DONE;
    if ((daq->entries > 0U) || (list->packets > 0U)) {
        outcome = XCP_ERR_SEQUENCE;
    } else if (count > (XCP_PACKETS - daq->packets)) {
        outcome = XCP_ERR_MEMORY_OVERFLOW;
    } else {
        list->first_packet = daq->packets;
        list->packets = count;
        daq->packets += count;
    }
    return outcome;
}

static uint8_t allocate_entries(xcp_Daq *daq, const xcp_List *list, uint8_t number, uint8_t count)
{
    uint8_t outcome = XCP_DONE;
    if (number >= list->packets) {
        outcome = XCP_ERR_OUT_OF_RANGE;
    } else if (daq->packet[list->first_packet + number].entries > 0U) {
        outcome = XCP_ERR_SEQUENCE;
    } else if (count > (XCP_ENTRIES - daq->entries)) {
        outcome = XCP_ERR_MEMORY_OVERFLOW;
    } else {
        daq->packet[list->first_packet + number].first_entry = daq->entries;
        daq->packet[list->first_packet + number].entries = count;
        daq->entries += count;
    }
    return outcome;
}

static uint8_t point(xcp_Daq *daq, const xcp_List *list, uint8_t number, uint8_t entry)
{
    uint8_t outcome = XCP_ERR_OUT_OF_RANGE;
    daq->writes_left = 0U;
    if ((number < list->packets) && (entry < daq->packet[list->first_packet + number].entries)) {
        daq->write_packet = (uint8_t)(list->first_packet + number);
        daq->writes_left = (uint8_t)(daq->packet[daq->write_packet].entries - entry);
        outcome = XCP_DONE;
    }
    return outcome;
}

static uint8_t write_entry(xcp_Daq *daq, const xcp_Memory *memory, const uint8_t *command)
{
    const xcp_Packet *packet = &daq->packet[daq->write_packet];
    const uint32_t end = (uint32_t)packet->first_entry + packet->entries;
    const uint32_t entry = end - daq->writes_left;
    const uint32_t address = fw_get(&command[4], FW_WORD_BYTES);
    uint32_t filled = command[2];
    uint8_t outcome = XCP_DONE;
    for (uint32_t other = packet->first_entry; other < end; other++) {
        filled += (other == entry) ? 0U : (uint32_t)daq->entry_bytes[other];
    }
    if ((daq->writes_left == 0U) || (command[1] != WHOLE_BYTES) || (command[3] != 0U)) {
        outcome = XCP_ERR_OUT_OF_RANGE;
    } else if (xcp_readable(memory, address, command[2]) == NULL) {
        outcome = XCP_ERR_ACCESS_DENIED;
    } else if (filled > PACKET_BYTES) {
        outcome = XCP_ERR_DAQ_CONFIG;
    } else {
        daq->entry_address[entry] = address;
        daq->entry_bytes[entry] = command[2];
        daq->writes_left--;
    }
    return outcome;
}

static uint8_t set_mode(xcp_List *list, const uint8_t *command)
{
    uint8_t outcome = XCP_DONE;
    if (command[1] != 0U) { /* stimulation, time stamps, or packets without their number */
        outcome = XCP_ERR_MODE_NOT_VALID;
    } else if (fw_get(&command[4], 2U) != 0U) {
        outcome = XCP_ERR_OUT_OF_RANGE;
    } else {
        list->prescaler = command[6];
    }
    return outcome;
}

static uint8_t get_mode(const xcp_List *list, board_Frame *answer)
{
    answer->data[1] = (uint8_t)((list->selected ? IS_SELECTED : 0U) | (list->running ? IS_RUNNING : 0U));
    answer->data[6] = (list->prescaler > 0U) ? list->prescaler : 1U;
    return XCP_DONE;
}

/* Stop the list and empty its entries. They stay allocated. */
static uint8_t clear_list(xcp_Daq *daq, xcp_List *list)
{
    set_running(list, false);
    list->selected = false;
    list->prescaler = 0U;
    for (uint32_t number = 0U; number < list->packets; number++) {
        const xcp_Packet *packet = &daq->packet[list->first_packet + number];
        for (uint32_t entry = 0U; entry < packet->entries; entry++) {
            daq->entry_bytes[packet->first_entry + entry] = 0U;
        }
    }
    return XCP_DONE;
}

static uint8_t start_or_stop(xcp_List *list, uint8_t mode, board_Frame *answer)
{
    set_running(list, (mode == START) || (list->running && (mode != STOP)));
    list->selected = list->selected || (mode == SELECT);
    list->ticks_left = 0U;
    answer->data[1] = list->first_packet;
    return (mode <= SELECT) ? XCP_DONE : XCP_ERR_MODE_NOT_VALID;
}

/* Mode 0 stops all, 1 starts the selected lists, and 2 stops those. */
static uint8_t start_or_stop_together(xcp_Daq *daq, uint8_t mode)
{
    for (uint32_t index = 0U; (index < daq->lists) && (mode <= 2U); index++) {
        xcp_List *list = &daq->list[index];
        if (list->selected || (mode == STOP)) {
            set_running(list, mode == START);
        }
        list->selected = false;
    }
    return (mode <= 2U) ? XCP_DONE : XCP_ERR_MODE_NOT_VALID;
}

/* The commands that name a list in bytes 2 and 3. */
static uint8_t list_command(xcp_Daq *daq, const uint8_t *command, board_Frame *answer)
{
    const uint32_t number = fw_get(&command[2], 2U);
    uint8_t outcome = XCP_ERR_OUT_OF_RANGE;
    if (number < daq->lists) {
        xcp_List *list = &daq->list[number];
        if (command[0] == START_STOP_DAQ_LIST) {
            outcome = start_or_stop(list, command[1], answer);
        } else if (command[0] == GET_DAQ_LIST_MODE) {
            outcome = get_mode(list, answer);
        } else if (command[0] == CLEAR_DAQ_LIST) {
            outcome = clear_list(daq, list);
        } else if (list->running) {
            outcome = XCP_ERR_DAQ_ACTIVE;
        } else if (command[0] == ALLOC_ODT) {
            outcome = allocate_packets(daq, list, command[4]);
        } else if (command[0] == ALLOC_ODT_ENTRY) {
            outcome = allocate_entries(daq, list, command[4], command[5]);
        } else if (command[0] == SET_DAQ_PTR) {
            outcome = point(daq, list, command[4], command[5]);
        } else {
            outcome = set_mode(list, command);
        }
    }
    return outcome;
}

uint8_t xcp_daq_command(xcp_Daq *daq, const xcp_Memory *memory, const uint8_t *command, board_Frame *answer)
{
    uint8_t outcome = XCP_DONE;
    switch (command[0]) {
    case GET_DAQ_PROCESSOR_INFO:
        answer->data[1] = PROPERTIES;
        answer->data[2] = XCP_LISTS;
        answer->data[4] = 1U; /* one event */
        break;
    case GET_DAQ_RESOLUTION_INFO:
        answer->data[1] = 1U;
        answer->data[2] = PACKET_BYTES;
        answer->data[3] = 1U;
        break;
    case GET_DAQ_EVENT_INFO:
        answer->data[1] = EVENT_IS_DAQ;
        answer->data[2] = XCP_LISTS;
        answer->data[4] = (uint8_t)FW_TICK_MS;
        answer->data[5] = MILLISECONDS;
        outcome = (fw_get(&command[2], 2U) == 0U) ? XCP_DONE : XCP_ERR_OUT_OF_RANGE;
        break;
    case FREE_DAQ:
        fw_fill((uint8_t *)daq, (uint32_t)sizeof(*daq), 0U);
        break;
    case ALLOC_DAQ:
        outcome = allocate_lists(daq, fw_get(&command[2], 2U));
        break;
    case WRITE_DAQ:
        outcome = write_entry(daq, memory, command);
        break;
    case START_STOP_SYNCH:
        outcome = start_or_stop_together(daq, command[1]);
        break;
    case ALLOC_ODT:
    case ALLOC_ODT_ENTRY:
    case SET_DAQ_PTR:
    case SET_DAQ_LIST_MODE:
    case GET_DAQ_LIST_MODE:
    case CLEAR_DAQ_LIST:
    case START_STOP_DAQ_LIST:
        outcome = list_command(daq, command, answer);
        break;
    default:
        outcome = XCP_ERR_CMD_UNKNOWN;
        break;
    }
    return outcome;
}

static void sample_packet(xcp_Daq *daq, const xcp_Memory *memory, uint32_t number, bool overloaded)
{
    xcp_Packet *packet = &daq->packet[number];
    packet->sample[0] = (uint8_t)(number | (overloaded ? OVERLOAD_BIT : 0U));
    packet->sample_bytes = 1U;
    for (uint32_t index = 0U; index < packet->entries; index++) {
        const uint32_t entry = packet->first_entry + index;
        const uint8_t *bytes = xcp_readable(memory, daq->entry_address[entry], daq->entry_bytes[entry]);
        if (bytes != NULL) {
            fw_copy(&packet->sample[packet->sample_bytes], bytes, daq->entry_bytes[entry]);
            packet->sample_bytes += daq->entry_bytes[entry];
        }
    }
}

/* A sample is lost if the one before it has not gone yet. */
static void sample_list(xcp_Daq *daq, const xcp_Memory *memory, xcp_List *list)
{
    if (list->unsent > 0U) {
        list->overloaded = true;
    } else {
        for (uint32_t packet = 0U; packet < list->packets; packet++) {
            sample_packet(daq, memory, list->first_packet + packet, list->overloaded);
            list->overloaded = false;
        }
        list->unsent = list->packets;
    }
}

static bool send_packet(const xcp_Packet *packet)
{
    board_Frame frame;
    frame.identifier = XCP_ANSWER_IDENTIFIER;
    frame.length = packet->sample_bytes;
    fw_copy(frame.data, packet->sample, BOARD_FRAME_BYTES);
    return board_can_send(&frame);
}

static void send_samples(xcp_Daq *daq)
{
    bool room = true;
    for (uint32_t served = 0U; (served < XCP_LISTS) && room; served++) {
        xcp_List *list = &daq->list[daq->turn];
        while ((list->unsent > 0U) && room) {
            room = send_packet(&daq->packet[(list->first_packet + list->packets) - list->unsent]);
            if (room) {
                list->unsent--;
            }
        }
        if (room) {
            daq->turn = (uint8_t)((daq->turn + 1U) % XCP_LISTS);
        }
    }
}

void xcp_daq_sample(xcp_Daq *daq, const xcp_Memory *memory)
{
    send_samples(daq);
    for (uint32_t index = 0U; index < daq->lists; index++) {
        xcp_List *list = &daq->list[index];
        if (list->ticks_left > 1U) {
            list->ticks_left--;
        } else if (list->running) {
            list->ticks_left = list->prescaler;
            sample_list(daq, memory, list);
        } else {
            /* Stopped. */
        }
    }
    send_samples(daq);
}
