/* Integers as bytes, lowest first, and checksums. */
#ifndef FW_BYTES_H
#define FW_BYTES_H

#include <stdint.h>

#if defined(__BYTE_ORDER__) && (__BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__)
#error "The stored record, the rig and XCP take the records' bytes as they lie in memory, lowest first."
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define FW_WORD_BYTES 4U

/* The number in `count` bytes, from 1 to 4. */
uint32_t fw_get(const uint8_t *bytes, uint32_t count);

/* Store the low `count` bytes of a number. */
void fw_put(uint8_t *bytes, uint32_t count, uint32_t value);

void fw_fill(uint8_t *bytes, uint32_t count, uint8_t value);
void fw_copy(uint8_t *target, const uint8_t *source, uint32_t count);

/* The CRC-32 of zlib. Begin with 0, and pass the result on to take in more bytes. */
uint32_t fw_crc(uint32_t so_far, const uint8_t *bytes, uint32_t count);

/* The same bits as a two's complement number. */
static inline int32_t fw_signed(uint32_t bits)
{
    const uint32_t inverse = ~bits;
    return (bits < 0x80000000U) ? (int32_t)bits : (-1 - (int32_t)inverse);
}

#ifdef __cplusplus
}
#endif

#endif
