/* FMI 2.0 for co-simulation, around fmu_model.h. It needs no C library, and has no global that changes. */
#if !defined(DISABLE_PREFIX) && !defined(FMI2_FUNCTION_PREFIX)
#define FMI2_FUNCTION_PREFIX slipwork_tcu_
#endif
#include "fmi2Functions.h"

#include "fmu_model.h"

#define LONGEST_STEP_S 1e9
#define NAME_BYTES 128U

/* Bits, so that a call can name the stages that allow it. */
enum { INSTANTIATED = 1, INITIALISING = 2, RUNNING = 4, TERMINATED = 8 };

typedef struct {
    fmu_Model model;
    int32_t stage;
    bool is_retuned; /* since the axes were last checked */
    bool has_warned;
} Snapshot;

typedef struct {
    Snapshot now;
    fmi2CallbackFunctions importer;
    char name[NAME_BYTES];
} Instance;

static fmi2Status tell(const fmi2CallbackFunctions *importer, fmi2String instance, fmi2Status status,
                       const char *subject, const char *text)
{
    if (importer->logger != NULL) {
        const char *category = (status == fmi2Error) ? "logStatusError" : "logStatusWarning";
        importer->logger(importer->componentEnvironment, instance, status, category, "%s %s", subject, text);
    }
    return status;
}

static fmi2Status refuse(const Instance *self, const char *subject, const char *text)
{
    return (self == NULL) ? fmi2Error : tell(&self->importer, self->name, fmi2Error, subject, text);
}

static bool allows(const Instance *self, int32_t stages, const char *subject)
{
    if ((self == NULL) || ((self->now.stage & stages) == 0)) {
        (void)refuse(self, subject, "is not allowed at this stage of the simulation");
        return false;
    }
    return true;
}

/* ---- An instance's life */

FMI2_Export const char *fmi2GetTypesPlatform(void)
{
    return fmi2TypesPlatform;
}

FMI2_Export const char *fmi2GetVersion(void)
{
    return fmi2Version;
}

FMI2_Export fmi2Status fmi2Reset(fmi2Component c)
{
    Instance *self = c;
    if (self == NULL) {
        return fmi2Error;
    }
    fmu_begin(&self->now.model);
    self->now.stage = INSTANTIATED;
    self->now.is_retuned = false;
    self->now.has_warned = false;
    return fmi2OK;
}

static bool is_our_guid(fmi2String guid)
{
    size_t at = 0U;
    while ((guid != NULL) && (guid[at] == fmu_guid[at]) && (guid[at] != '\0')) {
        at++;
    }
    return (guid != NULL) && (guid[at] == fmu_guid[at]);
}

FMI2_Export fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                                          const fmi2CallbackFunctions *importer, fmi2Boolean visible,
                                          fmi2Boolean logging)
{
    (void)resources, (void)visible, (void)logging;
    if ((name == NULL) || (importer == NULL) || (importer->allocateMemory == NULL) || (importer->freeMemory == NULL)) {
        return NULL;
    }
    if ((type != fmi2CoSimulation) || !is_our_guid(guid)) {
        (void)tell(importer, name, fmi2Error, "This binary is for co-simulation, and belongs to the GUID", fmu_guid);
        return NULL;
    }
    Instance *self = importer->allocateMemory(1U, sizeof(Instance)); /* which clears it, as calloc does */
    if (self != NULL) {
        fmu_copy(&self->importer, importer, sizeof *importer);
        for (size_t at = 0U; (at + 1U < NAME_BYTES) && (name[at] != '\0'); at++) {
            self->name[at] = name[at];
        }
        (void)fmi2Reset(self);
    }
    return self;
}

FMI2_Export void fmi2FreeInstance(fmi2Component c)
{
    if (c != NULL) {
        ((Instance *)c)->importer.freeMemory(c);
    }
}

FMI2_Export fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance,
                                           fmi2Real start_s, fmi2Boolean has_stop, fmi2Real stop_s)
{
    Instance *self = c;
    (void)has_tolerance, (void)tolerance, (void)has_stop, (void)stop_s;
    if (!allows(self, INSTANTIATED, "fmi2SetupExperiment")) {
        return fmi2Error;
    }
    self->now.model.start_s = start_s;
    self->now.model.now_s = start_s;
    return fmi2OK;
}

static fmi2Status move_on(Instance *self, int32_t from, int32_t to, const char *call)
{
    if (!allows(self, from, call)) {
        return fmi2Error;
    }
    self->now.stage = to;
    return fmi2OK;
}

/* The points of an axis are set one by one, so they can be checked only when the law is about to use them. */
static bool has_sound_axes(Instance *self)
{
    const fmu_Variable *axis = self->now.is_retuned ? fmu_disordered_axis(&self->now.model) : NULL;
    self->now.is_retuned = axis != NULL;
    if (axis != NULL) {
        (void)refuse(self, axis->name, "begins an axis; each of its points must be above the one before");
    }
    return axis == NULL;
}

FMI2_Export fmi2Status fmi2EnterInitializationMode(fmi2Component c)
{
    return move_on(c, INSTANTIATED, INITIALISING, "fmi2EnterInitializationMode");
}

FMI2_Export fmi2Status fmi2ExitInitializationMode(fmi2Component c)
{
    Instance *self = c;
    if (!allows(self, INITIALISING, "fmi2ExitInitializationMode") || !has_sound_axes(self)) {
        return fmi2Error;
    }
    fmu_power_up(&self->now.model);
    self->now.stage = RUNNING;
    return fmi2OK;
}

FMI2_Export fmi2Status fmi2DoStep(fmi2Component c, fmi2Real now_s, fmi2Real step_s, fmi2Boolean never_back)
{
    Instance *self = c;
    (void)never_back;
    if (!allows(self, RUNNING, "fmi2DoStep") || !has_sound_axes(self)) {
        return fmi2Error;
    }
    const double gap_ticks = (now_s - self->now.model.now_s) / fmu_tick_s;
    if (!((gap_ticks > -0.5) && (gap_ticks < 0.5) && (step_s >= 0.0) && (step_s <= LONGEST_STEP_S))) {
        return refuse(self, "A step", "must begin where the last one ended, and go forward for a finite time");
    }
    fmu_run_until(&self->now.model, now_s + step_s);
    return fmi2OK;
}

FMI2_Export fmi2Status fmi2Terminate(fmi2Component c)
{
    return move_on(c, RUNNING, TERMINATED, "fmi2Terminate");
}

/* ---- Variables. Of `reals` and `integers`, one is NULL. */

static const fmu_Variable *find(const Instance *self, fmi2ValueReference reference, bool is_real)
{
    if ((self == NULL) || (reference >= fmu_variable_count) || (fmu_variables[reference].is_real != is_real)) {
        (void)refuse(self, "A value reference", "names no variable of that type");
        return NULL;
    }
    return &fmu_variables[reference];
}

static fmi2Status get(Instance *self, const fmi2ValueReference references[], size_t count, fmi2Real reals[],
                      fmi2Integer integers[])
{
    bool is_saved = false;
    for (size_t at = 0U; at < count; at++) {
        const fmu_Variable *variable = find(self, references[at], reals != NULL);
        if (variable == NULL) {
            return fmi2Error;
        }
        fmu_Model *model = &self->now.model;
        if ((variable->record == FMU_SAVED) && !is_saved) {
            if (self->now.stage >= RUNNING) {
                fmu_save(model);
            } else {
                fmu_copy(&model->saved, &model->stored, sizeof model->saved);
            }
            is_saved = true;
        }
        if (reals != NULL) {
            reals[at] = fmu_get(model, variable);
        } else {
            integers[at] = (fmi2Integer)fmu_get(model, variable);
        }
    }
    return fmi2OK;
}

static fmi2Status set_one(Instance *self, const fmu_Variable *variable, double value)
{
    const fmu_Record record = variable->record;
    if ((record == FMU_OUTPUTS) || (record == FMU_SAVED)) {
        return refuse(self, variable->name, "can only be read");
    }
    if ((record == FMU_STORED) && (self->now.stage >= RUNNING)) {
        return refuse(self, variable->name, "is read at power-up; set it before initialisation ends");
    }
    self->now.is_retuned = self->now.is_retuned || (record == FMU_CALIBRATION);
    if (fmu_set(&self->now.model, variable, value)) {
        return fmi2OK;
    }
    if (record != FMU_INPUTS) {
        return refuse(self, variable->name, "must be a number from its min to its max");
    }
    if (!self->now.has_warned) {
        self->now.has_warned = true;
        (void)tell(&self->importer, self->name, fmi2Warning, variable->name, "is NaN, and keeps its last value");
    }
    return fmi2Warning;
}

static fmi2Status set(Instance *self, const fmi2ValueReference references[], size_t count, const fmi2Real reals[],
                      const fmi2Integer integers[])
{
    fmi2Status worst = fmi2OK;
    for (size_t at = 0U; (at < count) && (worst != fmi2Error); at++) {
        const fmu_Variable *variable = find(self, references[at], reals != NULL);
        const double value = (reals != NULL) ? reals[at] : (double)integers[at];
        const fmi2Status status = (variable == NULL) ? fmi2Error : set_one(self, variable, value);
        worst = (status > worst) ? status : worst;
    }
    return worst;
}

FMI2_Export fmi2Status fmi2GetReal(fmi2Component c, const fmi2ValueReference vr[], size_t n, fmi2Real values[])
{
    return get(c, vr, n, values, NULL);
}

FMI2_Export fmi2Status fmi2GetInteger(fmi2Component c, const fmi2ValueReference vr[], size_t n, fmi2Integer values[])
{
    return get(c, vr, n, NULL, values);
}

FMI2_Export fmi2Status fmi2SetReal(fmi2Component c, const fmi2ValueReference vr[], size_t n, const fmi2Real values[])
{
    return set(c, vr, n, values, NULL);
}

FMI2_Export fmi2Status fmi2SetInteger(fmi2Component c, const fmi2ValueReference vr[], size_t n,
                                      const fmi2Integer values[])
{
    return set(c, vr, n, NULL, values);
}

/* ---- Snapshots. As bytes, one is followed by a hash of itself and of the GUID, since the law trusts its state. */

#define SERIALISED_BYTES (sizeof(Snapshot) + sizeof(uint64_t))

static uint64_t hash_of(const fmi2Byte snapshot[])
{
    const uint64_t prime = 0x100000001B3U; /* FNV-1a */
    uint64_t hash = 0xCBF29CE484222325U;
    for (size_t at = 0U; fmu_guid[at] != '\0'; at++) {
        hash = (hash ^ (unsigned char)fmu_guid[at]) * prime;
    }
    for (size_t at = 0U; at < sizeof(Snapshot); at++) {
        hash = (hash ^ (unsigned char)snapshot[at]) * prime;
    }
    return hash;
}

static fmi2Status keep(const Instance *self, const void *snapshot, fmi2FMUstate *kept)
{
    if (*kept == NULL) {
        *kept = self->importer.allocateMemory(1U, sizeof(Snapshot));
    }
    if (*kept == NULL) {
        return refuse(self, "A snapshot", "finds no memory");
    }
    fmu_copy(*kept, snapshot, sizeof(Snapshot));
    return fmi2OK;
}

FMI2_Export fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *state)
{
    return (c == NULL) ? fmi2Error : keep(c, &((Instance *)c)->now, state);
}

FMI2_Export fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate state)
{
    if ((c == NULL) || (state == NULL)) {
        return fmi2Error;
    }
    fmu_copy(&((Instance *)c)->now, state, sizeof(Snapshot));
    return fmi2OK;
}

FMI2_Export fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *state)
{
    if ((c != NULL) && (state != NULL) && (*state != NULL)) {
        ((Instance *)c)->importer.freeMemory(*state);
        *state = NULL;
    }
    return fmi2OK;
}

FMI2_Export fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate state, size_t *size)
{
    (void)c, (void)state;
    *size = SERIALISED_BYTES;
    return fmi2OK;
}

FMI2_Export fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate state, fmi2Byte bytes[], size_t size)
{
    if ((state == NULL) || (size < SERIALISED_BYTES)) {
        return refuse(c, "A snapshot", "is missing, or needs more room");
    }
    const uint64_t hash = hash_of(state);
    fmu_copy(bytes, state, sizeof(Snapshot));
    fmu_copy(bytes + sizeof(Snapshot), &hash, sizeof hash);
    return fmi2OK;
}

FMI2_Export fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte bytes[], size_t size,
                                               fmi2FMUstate *state)
{
    uint64_t hash = 0U;
    if ((c != NULL) && (size >= SERIALISED_BYTES)) {
        fmu_copy(&hash, bytes + sizeof(Snapshot), sizeof hash);
        if (hash == hash_of(bytes)) {
            *state = NULL; /* it may come uninitialised */
            return keep(c, bytes, state);
        }
    }
    return refuse(c, "A snapshot", "is damaged, or belongs to another FMU");
}

/* ---- What the standard wants present, and this FMU has no use for */

FMI2_Export fmi2Status fmi2GetRealStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Real *value)
{
    if ((c == NULL) || (kind != fmi2LastSuccessfulTime)) {
        return fmi2Discard;
    }
    *value = ((Instance *)c)->now.model.now_s;
    return fmi2OK;
}

FMI2_Export fmi2Status fmi2GetBooleanStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Boolean *value)
{
    (void)c;
    *value = fmi2False;
    return (kind == fmi2Terminated) ? fmi2OK : fmi2Discard;
}

FMI2_Export fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t n, const fmi2String categories[])
{
    (void)c, (void)on, (void)n, (void)categories; /* there are only errors and warnings, which are always told */
    return fmi2OK;
}

#define NO_STATUS(call, Value)                                                                                         \
    FMI2_Export fmi2Status call(fmi2Component c, const fmi2StatusKind kind, Value *value)                              \
    {                                                                                                                  \
        (void)c, (void)kind, (void)value;                                                                              \
        return fmi2Discard;                                                                                            \
    }

NO_STATUS(fmi2GetStatus, fmi2Status)
NO_STATUS(fmi2GetIntegerStatus, fmi2Integer)
NO_STATUS(fmi2GetStringStatus, fmi2String)

#define NO_VARIABLES(call, Value)                                                                                      \
    FMI2_Export fmi2Status call(fmi2Component c, const fmi2ValueReference vr[], size_t n, Value values[])              \
    {                                                                                                                  \
        (void)vr, (void)values;                                                                                        \
        return (n == 0U) ? fmi2OK : refuse(c, #call, "finds no variable of its type");                                 \
    }

NO_VARIABLES(fmi2GetBoolean, fmi2Boolean)
NO_VARIABLES(fmi2SetBoolean, const fmi2Boolean)
NO_VARIABLES(fmi2GetString, fmi2String)
NO_VARIABLES(fmi2SetString, const fmi2String)

#define NO_DERIVATIVES(call, Value)                                                                                    \
    FMI2_Export fmi2Status call(fmi2Component c, const fmi2ValueReference vr[], size_t n, const fmi2Integer order[],   \
                                Value values[])                                                                        \
    {                                                                                                                  \
        (void)vr, (void)order, (void)values;                                                                           \
        return (n == 0U) ? fmi2OK : refuse(c, #call, "is not supported");                                              \
    }

NO_DERIVATIVES(fmi2SetRealInputDerivatives, const fmi2Real)
NO_DERIVATIVES(fmi2GetRealOutputDerivatives, fmi2Real)

FMI2_Export fmi2Status fmi2GetDirectionalDerivative(fmi2Component c, const fmi2ValueReference unknown[], size_t n,
                                                    const fmi2ValueReference known[], size_t m, const fmi2Real seed[],
                                                    fmi2Real values[])
{
    (void)unknown, (void)n, (void)known, (void)m, (void)seed, (void)values;
    return refuse(c, "fmi2GetDirectionalDerivative", "is not supported");
}

FMI2_Export fmi2Status fmi2CancelStep(fmi2Component c)
{
    return refuse(c, "fmi2CancelStep", "is not supported");
}
