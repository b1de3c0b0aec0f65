/* The usual cases of the commonest primitives, in Thumb assembly. Only tcu_fixed.c includes this. */
#ifndef TCU_FIXED_THUMB_H
#define TCU_FIXED_THUMB_H

#include "tcu_fixed.h"

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wunused-parameter" /* the assembly finds them in r0 to r2 */

#if TCU_THUMB2 == 1

/*
 * None of these changes r3, and only `mul_div` changes r2: tcu_fixed.h tells the compiler so. These two save them for
 * tcu_divide_product, in tcu_fixed.c. codegen/firmware/stack.py knows the size of their frames.
 */
__attribute__((naked, used)) static int32_t tcu_divide_in_c(int64_t product, int32_t divisor)
{
    __asm__("    push {r2, r3, r4, lr}\n"
            "    bl tcu_divide_product\n"
            "    pop {r2, r3, r4, pc}\n");
}

__attribute__((naked, used)) static int32_t tcu_scale_in_c(int64_t product)
{
    __asm__("    push {r2, r3, r4, lr}\n"
            "    mov r2, #0x10000\n"
            "    bl tcu_divide_product\n"
            "    pop {r2, r3, r4, pc}\n");
}

__attribute__((naked)) int32_t tcu_compute_mul_div(int32_t a, int32_t b, int32_t divisor)
{
    __asm__("    cmp r2, #32\n"
            "    bgt.w tcu_compute_mul_div_over_32\n"
            "    cmp r2, #0\n"
            "    ble 2f\n"
            "    sbfx r12, r1, #0, #26\n" /* a small divisor and b both grow by 64, if b can take it */
            "    cmp r12, r1\n"
            "    bne 1f\n"
            "    lsls r1, r1, #6\n"
            "    lsls r2, r2, #6\n"
            "    b.w tcu_compute_mul_div_over_32\n"
            "2:  rsb r12, r2, #0\n" /* a negative divisor passes its sign to b, if that can take it */
            "    cmp r12, #32\n"
            "    ble 1f\n"
            "    negs r1, r1\n"
            "    bvs 1f\n"
            "    mov r2, r12\n"
            "    b.w tcu_compute_mul_div_over_32\n"
            "1:  smull r0, r1, r0, r1\n"
            "    b.w tcu_divide_in_c\n");
}

/* By such a divisor the quotient of one word cannot saturate. The product is in r1:r0. */
__attribute__((naked)) int32_t tcu_compute_mul_div_over_32(int32_t a, int32_t b, int32_t divisor)
{
    __asm__("    smull r0, r1, r0, r1\n"
            "    cbnz r1, 1f\n"
            "    adds r12, r0, r2, lsr #1\n" /* a positive word, with half the divisor */
            "    bcs 2f\n"
            "    udiv r0, r12, r2\n"
            "    bx lr\n"
            "1:  cmn r1, #1\n"
            "    bne 2f\n"
            "    rsbs r12, r0, r2, lsr #1\n" /* the size of a negative word, with the same */
            "    bcs 4f\n"
            "    udiv r0, r12, r2\n"
            "    negs r0, r0\n"
            "    bx lr\n"
            "2:  adds r0, r0, r2, lsr #1\n" /* a longer dividend, */
            "    adc r1, r1, #0\n"
            "    cmp r1, r2, lsr #5\n" /* which is positive and does not saturate, */
            "    itt lo\n"
            "    cmplo r1, #0x1000\n" /* has 44 bits at most, */
            "    cmplo r2, #0x100000\n" /* and a divisor of 20: */
            "    bhs 3f\n"
            "    lsls r1, r1, #20\n" /* divide its top 32 bits, */
            "    orr r1, r1, r0, lsr #12\n"
            "    udiv r1, r1, r2\n"
            "    lsls r1, r1, #12\n"
            "    mls r0, r1, r2, r0\n" /* and then what remains, which fits a word */
            "    udiv r0, r0, r2\n"
            "    add r0, r1\n"
            "    bx lr\n"
            "3:  subs r0, r0, r2, lsr #1\n"
            "    sbc r1, r1, #0\n"
            "4:  b.w tcu_divide_in_c\n");
}

/* A shift leaves its last bit in the carry, which rounds. A negative product is made one less first. */
__attribute__((naked)) int32_t tcu_compute_scale(int32_t value, int32_t factor)
{
    __asm__("    smull r0, r1, r0, r1\n"
            "    cmp r1, #0x7F0\n"
            "    bhs 1f\n"
            "    lsrs r0, r0, #16\n"
            "    adc r0, r0, r1, lsl #16\n"
            "    bx lr\n"
            "1:  cmn r1, #0x7F0\n"
            "    bcc 2f\n"
            "    subs r0, #1\n"
            "    sbc r1, r1, #0\n"
            "    lsrs r0, r0, #16\n"
            "    adc r0, r0, r1, lsl #16\n"
            "    bx lr\n"
            "2:  b.w tcu_scale_in_c\n"); /* it is near its limit, or beyond */
}

#else

/*
 * The method of tcu_compute_scale, for results below 2^26. It keeps r2 and r3, and the others change only r0:
 * tcu_fixed.h tells the compiler so. codegen/firmware/stack.py knows the size of this one's frame.
 */
__attribute__((naked)) int32_t tcu_thumb_scale(int32_t value, int32_t factor)
{
    __asm__("    push {r2, r3, r4, lr}\n"
            "    asrs r2, r0, #16\n"
            "    asrs r3, r1, #16\n"
            "    movs r4, r2\n"
            "    muls r4, r3\n" /* the high halves must have a small product, or the sum may wrap */
            "    adds r4, #128\n"
            "    cmp r4, #255\n"
            "    bhi 1f\n"
            "    muls r2, r1\n"
            "    uxth r4, r0\n"
            "    muls r3, r4\n"
            "    adds r2, r2, r3\n"
            "    uxth r3, r1\n"
            "    muls r3, r4\n" /* that of the low halves is rounded: by a half, less one if the signs differ */
            "    movs r4, r0\n"
            "    eors r4, r1\n"
            "    lsrs r4, r4, #31\n"
            "    subs r3, r3, r4\n"
            "    movs r4, #128\n"
            "    lsls r4, r4, #8\n"
            "    adds r3, r3, r4\n"
            "    lsrs r3, r3, #16\n"
            "    adds r2, r2, r3\n"
            "    asrs r3, r2, #26\n"
            "    adds r3, #1\n"
            "    cmp r3, #1\n"
            "    bhi 1f\n"
            "    movs r0, r2\n"
            "    pop {r2, r3, r4, pc}\n"
            "1:  movs r2, #1\n"
            "    lsls r2, r2, #16\n"
            "    bl tcu_compute_mul_div\n"
            "    pop {r2, r3, r4, pc}\n");
}

__attribute__((naked)) int32_t tcu_thumb_clamp(int32_t value, int32_t low, int32_t high)
{
    __asm__("    cmp r0, r2\n"
            "    ble 1f\n"
            "    movs r0, r2\n"
            "1:  cmp r0, r1\n"
            "    bge 2f\n"
            "    movs r0, r1\n"
            "2:  bx lr\n");
}

__attribute__((naked)) int32_t tcu_thumb_up_to(int32_t value, int32_t high)
{
    __asm__("    cmp r0, r1\n"
            "    ble 1f\n"
            "    movs r0, r1\n"
            "1:  cmp r0, #0\n"
            "    bge 2f\n"
            "    movs r0, #0\n"
            "2:  bx lr\n");
}

__attribute__((naked)) int32_t tcu_thumb_abs(int32_t value)
{
    __asm__("    cmp r0, #0\n"
            "    bge 1f\n"
            "    rsbs r0, r0, #0\n"
            "1:  bx lr\n");
}

#endif

#pragma GCC diagnostic pop

#endif
