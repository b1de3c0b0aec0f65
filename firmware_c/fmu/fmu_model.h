/* The controller as a simulation sees it: variables in physical units, and a clock. It knows nothing of FMI's calls. */
#ifndef FMU_MODEL_H
#define FMU_MODEL_H

#include <stdbool.h>
#include <stddef.h>

#include "tcu_calibration.h"

typedef enum { FMU_INPUTS, FMU_OUTPUTS, FMU_STORED, FMU_SAVED, FMU_CALIBRATION } fmu_Record;

/* A word of a record. Its value is the word divided by `counts_per_unit`; the other numbers are in counts. */
typedef struct {
    const char *name;
    fmu_Record record;
    int32_t offset;
    int32_t counts_per_unit;
    int32_t low;
    int32_t high;
    int32_t start;
    int32_t axis_points; /* at the first point of an axis, else 0 */
    bool is_real;
} fmu_Variable;

/* By value reference. These are in fmu_variables.c. */
extern const fmu_Variable fmu_variables[];
extern const size_t fmu_variable_count;
extern const char fmu_guid[];
extern const double fmu_tick_s;

/* It holds no pointer, so a copy of its bytes is a snapshot. */
typedef struct {
    double start_s;
    double now_s;
    int64_t ticks;
    tcu_Calibration calibration;
    tcu_State state;
    tcu_State spare_state; /* saving changes the state, and reading a variable must not */
    tcu_Inputs inputs;
    tcu_Outputs outputs;
    tcu_Stored stored; /* given at power-up */
    tcu_Stored saved;  /* to be given at the next */
} fmu_Model;

/* Every variable gets its start value. */
void fmu_begin(fmu_Model *model);

void fmu_power_up(fmu_Model *model);

/* Make each tick that begins before `end_s`. */
void fmu_run_until(fmu_Model *model, double end_s);

/* Bring the variables of FMU_SAVED up to date. */
void fmu_save(fmu_Model *model);

double fmu_get(fmu_Model *model, const fmu_Variable *variable);

/* False, with nothing changed, for NaN and for a calibration value outside its range. */
bool fmu_set(fmu_Model *model, const fmu_Variable *variable, double value);

/* The first point of an axis that was changed and does not rise, or NULL. */
const fmu_Variable *fmu_disordered_axis(fmu_Model *model);

void fmu_copy(void *to, const void *from, size_t bytes);

#endif
