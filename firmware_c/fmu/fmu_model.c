#include "fmu_model.h"

#define ROUNDING_TICKS 1e-4 /* an importer adds up its steps, so a tick's time is never met exactly */

static int32_t *word_of(fmu_Model *model, const fmu_Variable *variable)
{
    void *const records[] = {&model->inputs, &model->outputs, &model->stored, &model->saved, &model->calibration};
    return (int32_t *)records[variable->record] + variable->offset;
}

static void clear(void *record, size_t bytes)
{
    for (size_t at = 0U; at < bytes; at++) {
        ((unsigned char *)record)[at] = 0U;
    }
}

void fmu_copy(void *to, const void *from, size_t bytes)
{
    for (size_t at = 0U; at < bytes; at++) {
        ((unsigned char *)to)[at] = ((const unsigned char *)from)[at];
    }
}

void fmu_begin(fmu_Model *model)
{
    clear(model, sizeof *model);
    fmu_copy(&model->calibration, &tcu_calibration, sizeof tcu_calibration);
    for (size_t v = 0U; v < fmu_variable_count; v++) {
        *word_of(model, &fmu_variables[v]) = fmu_variables[v].start;
    }
}

void fmu_power_up(fmu_Model *model)
{
    tcu_reset(&model->calibration, &model->state, &model->stored);
}

void fmu_run_until(fmu_Model *model, double end_s)
{
    const double due_ticks = (end_s - model->start_s) / fmu_tick_s - ROUNDING_TICKS;
    for (; (double)model->ticks < due_ticks; model->ticks++) {
        if (model->ticks == 0) {
            clear(&model->outputs, sizeof model->outputs); /* their start values are for the importer alone */
        }
        tcu_step(&model->calibration, &model->state, &model->inputs, &model->outputs);
    }
    model->now_s = end_s;
}

void fmu_save(fmu_Model *model)
{
    fmu_copy(&model->spare_state, &model->state, sizeof model->state);
    tcu_save(&model->calibration, &model->spare_state, &model->saved);
}

double fmu_get(fmu_Model *model, const fmu_Variable *variable)
{
    return (double)*word_of(model, variable) / (double)variable->counts_per_unit;
}

/* The law takes any input and any stored record, and judges for itself what is plausible. It trusts its calibration. */
bool fmu_set(fmu_Model *model, const fmu_Variable *variable, double value)
{
    const double raised = value * (double)variable->counts_per_unit + 0.5;
    const bool fits = (raised >= (double)variable->low) && (raised < (double)variable->high + 1.0);
    if ((raised != raised) || (!fits && (variable->record == FMU_CALIBRATION))) {
        return false;
    }
    const double held = (raised < (double)INT32_MIN) ? INT32_MIN : (raised > (double)INT32_MAX) ? INT32_MAX : raised;
    const int32_t cut = (int32_t)held;
    *word_of(model, variable) = ((double)cut > held) ? cut - 1 : cut;
    return true;
}

/* An axis that nobody has tuned may repeat a point, as one does that has more points than its vehicle needs. */
const fmu_Variable *fmu_disordered_axis(fmu_Model *model)
{
    for (const fmu_Variable *first = fmu_variables; first < fmu_variables + fmu_variable_count; first++) {
        const int32_t *points = word_of(model, first);
        bool changed = false;
        bool rises = true;
        for (int32_t p = 0; p < first->axis_points; p++) {
            changed = changed || (points[p] != first[p].start);
            rises = rises && ((p == 0) || (points[p] > points[p - 1]));
        }
        if (changed && !rises) {
            return first;
        }
    }
    return NULL;
}
