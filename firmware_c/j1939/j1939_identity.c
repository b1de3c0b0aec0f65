#include "j1939_identity.h"

#include "fw_config.h"
#include "j1939_messages.h"

#define MOST_DIGITS 10U

static void add_text(j1939_Message *message, const char *text)
{
    for (uint32_t place = 0U; text[place] != '\0'; place++) {
        j1939_message_add(message, 1U, (uint32_t)text[place]);
    }
}

static void add_number(j1939_Message *message, uint32_t number)
{
    uint32_t digits[MOST_DIGITS];
    uint32_t count = 0U;
    uint32_t rest = number;
    do {
        digits[count] = rest % 10U;
        count++;
        rest /= 10U;
    } while (rest != 0U);
    while (count > 0U) {
        count--;
        j1939_message_add(message, 1U, (uint32_t)'0' + digits[count]);
    }
}

void j1939_compose_software(j1939_Message *message)
{
    j1939_message_begin(message, J1939_SOFT_IDENTIFIER);
    j1939_message_add(message, 1U, 1U); /* the number of fields */
    add_text(message, FW_SOFTWARE "*");
}

void j1939_compose_component(j1939_Message *message)
{
    j1939_message_begin(message, J1939_CI_IDENTIFIER);
    add_text(message, FW_MAKE "*" FW_MODEL "*");
    add_number(message, board_serial_number());
    add_text(message, "**"); /* the unit number is the owner's, and we do not know it */
}
