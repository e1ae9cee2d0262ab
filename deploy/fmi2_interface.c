/* The FMI 2.0 co-simulation interface. The lines above name the stabilizer and its inputs.
 *
 * As the standard asks of sources, each function's name starts with the model's. An importer that builds them
 * brings its own fmi2Functions.h, which may change that. Without that header this file declares the few types
 * that it needs; define FMI2_OVERRIDE_FUNCTION_PREFIX then to build a shared library. */
#include <math.h>
#include <stddef.h>
#include <string.h>

#define PASTE_TOKENS(a, b) a##b
#define PASTE(a, b) PASTE_TOKENS(a, b)

#ifndef FMI2_OVERRIDE_FUNCTION_PREFIX
#define FMI2_FUNCTION_PREFIX MODEL_PREFIX
#endif
#if defined(__has_include)
#if __has_include("fmi2Functions.h")
#include "fmi2Functions.h"
#define FMI(name) name
#define EXPORTED
#endif
#endif

#ifndef FMI
#if defined(FMI2_FUNCTION_PREFIX)
#define FMI(name) PASTE(FMI2_FUNCTION_PREFIX, name)
#define EXPORTED
#elif defined(FMI2_ACTUAL_FUNCTION_PREFIX)
#define FMI(name) PASTE(FMI2_ACTUAL_FUNCTION_PREFIX, name)
#define EXPORTED
#elif defined(_WIN32)
#define FMI(name) name
#define EXPORTED __declspec(dllexport)
#else
#define FMI(name) name
#define EXPORTED __attribute__((visibility("default")))
#endif

typedef void* fmi2Component;
typedef void* fmi2FMUstate;
typedef enum { fmi2OK, fmi2Warning, fmi2Discard, fmi2Error } fmi2Status;
typedef enum { fmi2ModelExchange, fmi2CoSimulation } fmi2Type;
typedef enum { fmi2DoStepStatus, fmi2PendingStatus, fmi2LastSuccessfulTime, fmi2Terminated } fmi2StatusKind;

typedef struct {
  void (*logger)(void* environment, const char* instance, fmi2Status status, const char* category,
                 const char* format, ...);
  void* (*allocateMemory)(size_t count, size_t size);
  void (*freeMemory)(void* memory);
  void (*stepFinished)(void* environment, fmi2Status status);
  void* componentEnvironment;
} fmi2CallbackFunctions;
#endif

enum { output_reference = INPUT_COUNT, sample_time_reference };

typedef enum { instantiated, initialising, stepping, terminated } Mode;

/* All that a saved state holds. */
typedef struct {
  MODEL_STATE stabilizer;
  double inputs[INPUT_COUNT];
  double output, start_time, time, samples_taken;
  Mode mode;
} State;

typedef struct {
  State state;
  fmi2CallbackFunctions callbacks;
  char name[128];
} Instance;

static fmi2Status refuse(const Instance* instance, const char* reason) {
  if (instance != NULL && instance->callbacks.logger != NULL)
    instance->callbacks.logger(instance->callbacks.componentEnvironment, instance->name, fmi2Error,
                               "logStatusError", "%s", reason);
  return fmi2Error;
}

static fmi2Status change_mode(Instance* instance, Mode from, Mode to) {
  if (instance == NULL || instance->state.mode != from)
    return refuse(instance, "this call is out of the standard's order");
  instance->state.mode = to;
  return fmi2OK;
}

/* A double beyond the range of float has no defined conversion. */
static float narrowed(double value) { return fabs(value) < 1e30 ? (float)value : NAN; }

static MODEL_INPUT measurements(const State* state) {
  MODEL_INPUT now;
  memset(&now, 0, sizeof now);
#define READ(index, field) now.field = narrowed(state->inputs[index]);
  FOR_EACH_INPUT(READ)
  return now;
}

EXPORTED const char* FMI(fmi2GetTypesPlatform)(void) { return "default"; }
EXPORTED const char* FMI(fmi2GetVersion)(void) { return "2.0"; }

EXPORTED fmi2Status FMI(fmi2Reset)(fmi2Component component) {
  Instance* const instance = (Instance*)component;
  static const double starts[INPUT_COUNT] = START_VALUES;
  if (instance == NULL) return fmi2Error;
  memset(&instance->state, 0, sizeof instance->state);
  memcpy(instance->state.inputs, starts, sizeof starts);
  return fmi2OK;
}

EXPORTED fmi2Component FMI(fmi2Instantiate)(const char* name, fmi2Type type, const char* guid,
                                            const char* resources, const fmi2CallbackFunctions* callbacks,
                                            int visible, int logging) {
  Instance* instance;
  (void)resources, (void)visible, (void)logging;
  if (callbacks == NULL || callbacks->allocateMemory == NULL || callbacks->freeMemory == NULL) return NULL;
  instance = (Instance*)callbacks->allocateMemory(1, sizeof *instance);
  if (instance == NULL) return NULL;
  memset(instance, 0, sizeof *instance);
  memcpy(&instance->callbacks, callbacks, sizeof *callbacks);
  if (name != NULL) strncat(instance->name, name, sizeof instance->name - 1);
  if (type != fmi2CoSimulation || guid == NULL || strcmp(guid, MODEL_GUID) != 0) {
    refuse(instance,
           type != fmi2CoSimulation ? "this FMU is for co-simulation only" : "the GUID is not this FMU's");
    callbacks->freeMemory(instance);
    return NULL;
  }
  FMI(fmi2Reset)(instance);
  return instance;
}

EXPORTED void FMI(fmi2FreeInstance)(fmi2Component component) {
  Instance* const instance = (Instance*)component;
  if (instance != NULL) instance->callbacks.freeMemory(instance);
}

EXPORTED fmi2Status FMI(fmi2SetupExperiment)(fmi2Component component, int has_tolerance, double tolerance,
                                             double start, int has_stop, double stop) {
  Instance* const instance = (Instance*)component;
  (void)has_tolerance, (void)tolerance, (void)has_stop, (void)stop;
  if (change_mode(instance, instantiated, instantiated) != fmi2OK) return fmi2Error;
  instance->state.start_time = instance->state.time = start;
  return fmi2OK;
}

EXPORTED fmi2Status FMI(fmi2EnterInitializationMode)(fmi2Component instance) {
  return change_mode(instance, instantiated, initialising);
}

EXPORTED fmi2Status FMI(fmi2ExitInitializationMode)(fmi2Component instance) {
  return change_mode(instance, initialising, stepping);
}

EXPORTED fmi2Status FMI(fmi2Terminate)(fmi2Component instance) {
  return change_mode(instance, stepping, terminated);
}

/* Takes each sample that falls at or after `time` and before the step's end, on the inputs as they are now.
 */
EXPORTED fmi2Status FMI(fmi2DoStep)(fmi2Component component, double time, double step, int no_rollback) {
  Instance* const instance = (Instance*)component;
  const double rounding = 1e-4; /* of a sample time, in the caller's clock */
  State* state;
  MODEL_INPUT now;
  double due;
  (void)no_rollback;
  if (change_mode(instance, stepping, stepping) != fmi2OK) return fmi2Error;
  state = &instance->state;
  due = (time + step - state->start_time) / SAMPLE_TIME - rounding;
  if (!(step > 0 && due - state->samples_taken < 1e9))
    return refuse(instance, "the step must be positive, and under 1e9 samples");
  if (time < state->time - rounding * SAMPLE_TIME)
    return refuse(instance, "the time has gone back; restore a saved state first");
  now = measurements(state);
  /* Some importers give the inputs their first values only after initialisation. */
  if (state->samples_taken == 0) PASTE(MODEL_PREFIX, reset)(&state->stabilizer, &now);
  for (; state->samples_taken < due; state->samples_taken += 1)
    state->output = (double)PASTE(MODEL_PREFIX, step)(&state->stabilizer, &now);
  state->time = time + step;
  return fmi2OK;
}

EXPORTED fmi2Status FMI(fmi2GetReal)(fmi2Component component, const unsigned references[], size_t count,
                                     double values[]) {
  Instance* const instance = (Instance*)component;
  if (instance == NULL) return fmi2Error;
  for (size_t i = 0; i < count; ++i) {
    if (references[i] > sample_time_reference) return refuse(instance, "there is no such variable");
    values[i] = references[i] < INPUT_COUNT         ? instance->state.inputs[references[i]]
                : references[i] == output_reference ? instance->state.output
                                                    : SAMPLE_TIME;
  }
  return fmi2OK;
}

EXPORTED fmi2Status FMI(fmi2SetReal)(fmi2Component component, const unsigned references[], size_t count,
                                     const double values[]) {
  Instance* const instance = (Instance*)component;
  if (instance == NULL) return fmi2Error;
  for (size_t i = 0; i < count; ++i) {
    if (references[i] >= INPUT_COUNT) return refuse(instance, "only an input can be set");
    instance->state.inputs[references[i]] = values[i];
  }
  return fmi2OK;
}

EXPORTED fmi2Status FMI(fmi2GetFMUstate)(fmi2Component component, fmi2FMUstate* saved) {
  Instance* const instance = (Instance*)component;
  if (instance == NULL) return fmi2Error;
  if (*saved == NULL) *saved = (State*)instance->callbacks.allocateMemory(1, sizeof(State));
  if (*saved == NULL) return refuse(instance, "out of memory");
  *(State*)*saved = instance->state;
  return fmi2OK;
}

EXPORTED fmi2Status FMI(fmi2SetFMUstate)(fmi2Component component, fmi2FMUstate saved) {
  Instance* const instance = (Instance*)component;
  if (instance == NULL || saved == NULL) return refuse(instance, "there is no saved state");
  instance->state = *(const State*)saved;
  return fmi2OK;
}

EXPORTED fmi2Status FMI(fmi2FreeFMUstate)(fmi2Component component, fmi2FMUstate* saved) {
  Instance* const instance = (Instance*)component;
  if (instance == NULL) return fmi2Error;
  if (saved != NULL && *saved != NULL) instance->callbacks.freeMemory(*saved);
  if (saved != NULL) *saved = NULL;
  return fmi2OK;
}

EXPORTED fmi2Status FMI(fmi2SerializedFMUstateSize)(fmi2Component instance, fmi2FMUstate saved,
                                                    size_t* size) {
  (void)instance, (void)saved;
  *size = sizeof(State);
  return fmi2OK;
}

EXPORTED fmi2Status FMI(fmi2SerializeFMUstate)(fmi2Component instance, fmi2FMUstate saved, char bytes[],
                                               size_t size) {
  if (saved == NULL || size < sizeof(State))
    return refuse(instance, "there is no saved state, or no room for it");
  memcpy(bytes, saved, sizeof(State));
  return fmi2OK;
}

EXPORTED fmi2Status FMI(fmi2DeSerializeFMUstate)(fmi2Component instance, const char bytes[], size_t size,
                                                 fmi2FMUstate* saved) {
  *saved = NULL;
  if (size < sizeof(State) || FMI(fmi2GetFMUstate)(instance, saved) != fmi2OK)
    return refuse(instance, "these bytes are no state of this FMU");
  memcpy(*saved, bytes, sizeof(State));
  return fmi2OK;
}

EXPORTED fmi2Status FMI(fmi2GetRealStatus)(fmi2Component component, const fmi2StatusKind kind,
                                           double* value) {
  Instance* const instance = (Instance*)component;
  if (instance == NULL || kind != fmi2LastSuccessfulTime) return fmi2Discard;
  *value = instance->state.time;
  return fmi2OK;
}

EXPORTED fmi2Status FMI(fmi2GetBooleanStatus)(fmi2Component instance, const fmi2StatusKind kind, int* value) {
  if (instance == NULL || kind != fmi2Terminated) return fmi2Discard;
  *value = 0;
  return fmi2OK;
}

/* The standard wants every function, also those that this FMU has no use for. */

EXPORTED fmi2Status FMI(fmi2SetDebugLogging)(fmi2Component instance, int on, size_t count,
                                             const char* const categories[]) {
  (void)instance, (void)on, (void)count, (void)categories;
  return fmi2OK;
}

#define NO_SUCH_VARIABLES(name, Value)                                                             \
  EXPORTED fmi2Status FMI(name)(fmi2Component instance, const unsigned references[], size_t count, \
                                Value values[]) {                                                  \
    (void)references, (void)values;                                                                \
    return count == 0 ? fmi2OK : refuse(instance, "all variables are real");                       \
  }
NO_SUCH_VARIABLES(fmi2GetInteger, int)
NO_SUCH_VARIABLES(fmi2GetBoolean, int)
NO_SUCH_VARIABLES(fmi2GetString, const char*)
NO_SUCH_VARIABLES(fmi2SetInteger, const int)
NO_SUCH_VARIABLES(fmi2SetBoolean, const int)
NO_SUCH_VARIABLES(fmi2SetString, const char* const)

#define NO_SUCH_STATUS(name, Value)                                                                \
  EXPORTED fmi2Status FMI(name)(fmi2Component instance, const fmi2StatusKind kind, Value* value) { \
    (void)instance, (void)kind, (void)value;                                                       \
    return fmi2Discard;                                                                            \
  }
NO_SUCH_STATUS(fmi2GetStatus, fmi2Status)
NO_SUCH_STATUS(fmi2GetIntegerStatus, int)
NO_SUCH_STATUS(fmi2GetStringStatus, const char*)

#define NO_DERIVATIVES(name, Value)                                                                \
  EXPORTED fmi2Status FMI(name)(fmi2Component instance, const unsigned references[], size_t count, \
                                const int orders[], Value values[]) {                              \
    (void)references, (void)orders, (void)values;                                                  \
    return count == 0 ? fmi2OK : refuse(instance, "a sampled stabilizer has no derivatives");      \
  }
NO_DERIVATIVES(fmi2SetRealInputDerivatives, const double)
NO_DERIVATIVES(fmi2GetRealOutputDerivatives, double)

EXPORTED fmi2Status FMI(fmi2GetDirectionalDerivative)(fmi2Component instance, const unsigned unknowns[],
                                                      size_t unknown_count, const unsigned knowns[],
                                                      size_t known_count, const double along[],
                                                      double slopes[]) {
  (void)unknowns, (void)unknown_count, (void)knowns, (void)known_count, (void)along, (void)slopes;
  return refuse(instance, "a sampled stabilizer has no derivatives");
}

EXPORTED fmi2Status FMI(fmi2CancelStep)(fmi2Component instance) {
  return refuse(instance, "no step is ever pending");
}
