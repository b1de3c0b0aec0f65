/* What start-up code calls. Neither returns. */
#ifndef FW_MAIN_H
#define FW_MAIN_H

/* Run the firmware. Variables must have their first values. */
void fw_main(void);

/* For every exception that should not happen: cut the solenoids and restart. */
void fw_fault(void);

#endif
