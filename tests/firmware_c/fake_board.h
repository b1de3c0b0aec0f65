/* A board in memory. cffi reads this file too, so it has no includes. */
typedef struct {
    uint32_t identifier;
    uint8_t length;
    uint8_t data[8];
} Frame;

typedef struct {
    uint32_t now_us, serial_number;
    uint32_t stall_in_sensing_us, stall_in_sending_us; /* each passes once */
    uint32_t watchdog_us, fed_us, longest_hunger_us;
    int key_off, powered_off, has_levers, bus_is_full;
    int32_t oil_temperature, direction, gear, pto_gear, clutch_pedal, brake_pedal, commission;
    int no_pressure, no_current;
    int32_t driven_ma[32];
    uint32_t energisings;
    double teeth_per_us[8], position[8];
    uint32_t edges[8], edge_us[8];
    Frame inbox[64];
    uint32_t inbox_in, inbox_out, flood;
    Frame sent[4096];
    uint32_t sent_us[4096], sent_count;
    uint32_t queue_frames;          /* that are taken at one time; 0 for any number */
    uint32_t troubles;              /* reported with the inputs */
    uint32_t ecc_slots, ecc_offset; /* reading that unit of those slots raises an exception */
    uint8_t storage[4][1024];
    uint32_t slots, worn_slots, erases[4], busy_polls, busy_left, misuses;
    int64_t bytes_until_power_loss; /* negative for never */
    uint8_t torn_bits;              /* those of the last byte that still change */
} Fake;

extern Fake fake;
void fake_pass(uint32_t span_us);
void fake_ecc_error(void); /* the program that uses the board defines it */
