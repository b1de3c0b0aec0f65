/* What start-up code and exception handlers call. */
#ifndef FW_MAIN_H
#define FW_MAIN_H

#ifdef __cplusplus
extern "C" {
#endif

/* Run the firmware. Variables must have their first values. It does not return. */
void fw_main(void);

/*
 * For every exception that should not happen: cut the solenoids and restart. It does not return. If it came from
 * reading a slot of the storage, that slot counts as damaged after the restart.
 */
void fw_fault(void);

/*
 * For the non-maskable interrupt. While the storage is being read, that is an ECC error: the slot counts as damaged,
 * and this returns. At any other time it is fw_fault.
 */
void fw_nmi(void);

#ifdef __cplusplus
}
#endif

#endif
