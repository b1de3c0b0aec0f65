#include "start.h"

#include "fw_bytes.h"
#include "fw_main.h"

void fw_start(void)
{
    fw_copy(fw_data_start, fw_data_image, (uint32_t)((uintptr_t)fw_data_end - (uintptr_t)fw_data_start));
    fw_fill(fw_bss_start, (uint32_t)((uintptr_t)fw_bss_end - (uintptr_t)fw_bss_start), 0U);
    fw_main();
}
