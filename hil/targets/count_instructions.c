/* A block hook for Unicorn. In Python it would cost twenty times as much as the emulation. */
#include <stdint.h>

typedef struct {
    const uint16_t *code;
    uint32_t *blocks; /* address and instruction count of each block that has run */
    uint32_t code_address;
    uint32_t code_bytes;
    uint32_t is_thumb;
    uint32_t capacity;
    uint32_t block_count;
    uint32_t instructions;
} counter;

/* Every instruction of the block counts, also one that Thumb's IT makes conditional and skips: it takes a cycle. */
void count_block(void *engine, uint64_t address, uint32_t bytes, counter *c)
{
    const uint32_t start = (uint32_t)address - c->code_address;
    uint32_t count = 0;
    (void)engine;
    for (uint32_t at = start; at < start + bytes && at < c->code_bytes; count++) {
        const uint16_t first = c->code[at / 2];
        at += (c->is_thumb ? first >= 0xE800 : (first & 3) == 3) ? 4 : 2;
    }
    c->instructions += count;
    if (c->block_count < c->capacity) {
        c->blocks[2 * c->block_count] = (uint32_t)address;
        c->blocks[2 * c->block_count + 1] = count;
        c->block_count++;
    }
}
