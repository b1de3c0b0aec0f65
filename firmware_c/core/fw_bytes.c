#include "fw_bytes.h"

#define CRC_POLYNOMIAL 0xEDB88320U

uint32_t fw_get(const uint8_t *bytes, uint32_t count)
{
    uint32_t value = 0U;
    for (uint32_t place = count; place > 0U; place--) {
        value = (value << 8U) | (uint32_t)bytes[place - 1U];
    }
    return value;
}

void fw_put(uint8_t *bytes, uint32_t count, uint32_t value)
{
    for (uint32_t place = 0U; place < count; place++) {
        bytes[place] = (uint8_t)((value >> (8U * place)) & 0xFFU);
    }
}

void fw_fill(uint8_t *bytes, uint32_t count, uint8_t value)
{
    for (uint32_t place = 0U; place < count; place++) {
        bytes[place] = value;
    }
}

void fw_copy(uint8_t *target, const uint8_t *source, uint32_t count)
{
    for (uint32_t place = 0U; place < count; place++) {
        target[place] = source[place];
    }
}

uint32_t fw_crc(uint32_t so_far, const uint8_t *bytes, uint32_t count)
{
    uint32_t crc = ~so_far;
    for (uint32_t place = 0U; place < count; place++) {
        crc ^= (uint32_t)bytes[place];
        for (uint32_t bit = 0U; bit < 8U; bit++) {
            crc = (crc >> 1U) ^ (((crc & 1U) != 0U) ? CRC_POLYNOMIAL : 0U);
        }
    }
    return ~crc;
}
