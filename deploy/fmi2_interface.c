/* The FMI 2.0 co-simulation interface. The lines above name the stabilizer and its inputs.
 *
 * It declares the few types that it needs, so that it builds without the standard's headers. As the standard
 * asks of sources, each function's name starts with the model's; define FMI2_OVERRIDE_FUNCTION_PREFIX to
 * build a shared library. */
#include <math.h>
#include <stddef.h>
#include <string.h>

#define PASTE_TOKENS(a, b) a##b
#define PASTE(a, b) PASTE_TOKENS(a, b)
#if !defined(FMI2_OVERRIDE_FUNCTION_PREFIX)
#define FMI(name) PASTE(MODEL_PREFIX, name)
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

typedef enum { status_ok, status_warning, status_discard, status_error } Status;
enum { co_simulation = 1 };
enum { last_successful_time = 2, terminated_by_itself = 3 };
enum { output_reference = INPUT_COUNT, sample_time_reference };

typedef struct {
  void (*log)(void* environment, const char* instance, Status status, const char* category,
              const char* format, ...);
  void* (*allocate)(size_t count, size_t size);
  void (*release)(void* memory);
  void (*step_finished)(void* environment, Status status);
  void* environment;
} Callbacks;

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
  Callbacks callbacks;
  char name[128];
} Instance;

static Status refuse(const Instance* instance, const char* reason) {
  if (instance != NULL && instance->callbacks.log != NULL)
    instance->callbacks.log(instance->callbacks.environment, instance->name, status_error, "logStatusError",
                            "%s", reason);
  return status_error;
}

static Status change_mode(Instance* instance, Mode from, Mode to) {
  if (instance == NULL || instance->state.mode != from)
    return refuse(instance, "this call is out of the standard's order");
  instance->state.mode = to;
  return status_ok;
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

/* Starts at rest on the inputs, and gives the output there. */
static void settle(State* state) {
  const MODEL_INPUT now = measurements(state);
  MODEL_STATE trial;
  PASTE(MODEL_PREFIX, reset)(&state->stabilizer, &now);
  trial = state->stabilizer;
  state->output = (double)PASTE(MODEL_PREFIX, step)(&trial, &now);
}

EXPORTED const char* FMI(fmi2GetTypesPlatform)(void) { return "default"; }
EXPORTED const char* FMI(fmi2GetVersion)(void) { return "2.0"; }

EXPORTED Status FMI(fmi2Reset)(Instance* instance) {
  static const double starts[INPUT_COUNT] = START_VALUES;
  if (instance == NULL) return status_error;
  memset(&instance->state, 0, sizeof instance->state);
  memcpy(instance->state.inputs, starts, sizeof starts);
  return status_ok;
}

EXPORTED Instance* FMI(fmi2Instantiate)(const char* name, int type, const char* guid, const char* resources,
                                        const Callbacks* callbacks, int visible, int logging) {
  Instance* instance;
  (void)resources, (void)visible, (void)logging;
  if (callbacks == NULL || callbacks->allocate == NULL || callbacks->release == NULL) return NULL;
  instance = (Instance*)callbacks->allocate(1, sizeof *instance);
  if (instance == NULL) return NULL;
  memset(instance, 0, sizeof *instance);
  instance->callbacks = *callbacks;
  if (name != NULL) strncat(instance->name, name, sizeof instance->name - 1);
  if (type != co_simulation || guid == NULL || strcmp(guid, MODEL_GUID) != 0) {
    refuse(instance,
           type != co_simulation ? "this FMU is for co-simulation only" : "the GUID is not this FMU's");
    callbacks->release(instance);
    return NULL;
  }
  FMI(fmi2Reset)(instance);
  return instance;
}

EXPORTED void FMI(fmi2FreeInstance)(Instance* instance) {
  if (instance != NULL) instance->callbacks.release(instance);
}

EXPORTED Status FMI(fmi2SetupExperiment)(Instance* instance, int has_tolerance, double tolerance,
                                         double start, int has_stop, double stop) {
  (void)has_tolerance, (void)tolerance, (void)has_stop, (void)stop;
  if (change_mode(instance, instantiated, instantiated) != status_ok) return status_error;
  instance->state.start_time = instance->state.time = start;
  return status_ok;
}

EXPORTED Status FMI(fmi2EnterInitializationMode)(Instance* instance) {
  return change_mode(instance, instantiated, initialising);
}

EXPORTED Status FMI(fmi2ExitInitializationMode)(Instance* instance) {
  if (change_mode(instance, initialising, stepping) != status_ok) return status_error;
  settle(&instance->state);
  return status_ok;
}

EXPORTED Status FMI(fmi2Terminate)(Instance* instance) { return change_mode(instance, stepping, terminated); }

/* Takes each sample that falls at or after `time` and before the step's end, on the inputs as they are now.
 */
EXPORTED Status FMI(fmi2DoStep)(Instance* instance, double time, double step, int no_rollback) {
  const double rounding = 1e-4; /* of a sample time, in the caller's clock */
  State* state;
  MODEL_INPUT now;
  double due;
  (void)no_rollback;
  if (change_mode(instance, stepping, stepping) != status_ok) return status_error;
  state = &instance->state;
  due = (time + step - state->start_time) / SAMPLE_TIME - rounding;
  if (!(step > 0 && due - state->samples_taken < 1e9))
    return refuse(instance, "the step must be positive, and under 1e9 samples");
  if (time < state->time - rounding * SAMPLE_TIME)
    return refuse(instance, "the time has gone back; restore a saved state first");
  now = measurements(state);
  for (; state->samples_taken < due; state->samples_taken += 1)
    state->output = (double)PASTE(MODEL_PREFIX, step)(&state->stabilizer, &now);
  state->time = time + step;
  return status_ok;
}

EXPORTED Status FMI(fmi2GetReal)(Instance* instance, const unsigned references[], size_t count,
                                 double values[]) {
  if (instance == NULL) return status_error;
  if (instance->state.mode == initialising) settle(&instance->state);
  for (size_t i = 0; i < count; ++i) {
    if (references[i] > sample_time_reference) return refuse(instance, "there is no such variable");
    values[i] = references[i] < INPUT_COUNT         ? instance->state.inputs[references[i]]
                : references[i] == output_reference ? instance->state.output
                                                    : SAMPLE_TIME;
  }
  return status_ok;
}

EXPORTED Status FMI(fmi2SetReal)(Instance* instance, const unsigned references[], size_t count,
                                 const double values[]) {
  if (instance == NULL) return status_error;
  for (size_t i = 0; i < count; ++i) {
    if (references[i] >= INPUT_COUNT) return refuse(instance, "only an input can be set");
    instance->state.inputs[references[i]] = values[i];
  }
  return status_ok;
}

EXPORTED Status FMI(fmi2GetFMUstate)(Instance* instance, State** saved) {
  if (instance == NULL) return status_error;
  if (*saved == NULL) *saved = (State*)instance->callbacks.allocate(1, sizeof(State));
  if (*saved == NULL) return refuse(instance, "out of memory");
  **saved = instance->state;
  return status_ok;
}

EXPORTED Status FMI(fmi2SetFMUstate)(Instance* instance, const State* saved) {
  if (instance == NULL || saved == NULL) return refuse(instance, "there is no saved state");
  instance->state = *saved;
  return status_ok;
}

EXPORTED Status FMI(fmi2FreeFMUstate)(Instance* instance, State** saved) {
  if (instance == NULL) return status_error;
  if (saved != NULL && *saved != NULL) instance->callbacks.release(*saved);
  if (saved != NULL) *saved = NULL;
  return status_ok;
}

EXPORTED Status FMI(fmi2SerializedFMUstateSize)(Instance* instance, const State* saved, size_t* size) {
  (void)instance;
  *size = sizeof *saved;
  return status_ok;
}

EXPORTED Status FMI(fmi2SerializeFMUstate)(Instance* instance, const State* saved, char bytes[],
                                           size_t size) {
  if (saved == NULL || size < sizeof *saved)
    return refuse(instance, "there is no saved state, or no room for it");
  memcpy(bytes, saved, sizeof *saved);
  return status_ok;
}

EXPORTED Status FMI(fmi2DeSerializeFMUstate)(Instance* instance, const char bytes[], size_t size,
                                             State** saved) {
  *saved = NULL;
  if (size < sizeof(State) || FMI(fmi2GetFMUstate)(instance, saved) != status_ok)
    return refuse(instance, "these bytes are no state of this FMU");
  memcpy(*saved, bytes, sizeof(State));
  return status_ok;
}

EXPORTED Status FMI(fmi2GetRealStatus)(Instance* instance, int kind, double* value) {
  if (instance == NULL || kind != last_successful_time) return status_discard;
  *value = instance->state.time;
  return status_ok;
}

EXPORTED Status FMI(fmi2GetBooleanStatus)(Instance* instance, int kind, int* value) {
  if (instance == NULL || kind != terminated_by_itself) return status_discard;
  *value = 0;
  return status_ok;
}

/* The standard wants every function, also those that this FMU has no use for. */

EXPORTED Status FMI(fmi2SetDebugLogging)(Instance* instance, int on, size_t count,
                                         const char* const categories[]) {
  (void)instance, (void)on, (void)count, (void)categories;
  return status_ok;
}

#define NO_SUCH_VARIABLES(name, Value)                                                      \
  EXPORTED Status FMI(name)(Instance * instance, const unsigned references[], size_t count, \
                            Value values[]) {                                               \
    (void)references, (void)values;                                                         \
    return count == 0 ? status_ok : refuse(instance, "all variables are real");             \
  }
NO_SUCH_VARIABLES(fmi2GetInteger, int)
NO_SUCH_VARIABLES(fmi2GetBoolean, int)
NO_SUCH_VARIABLES(fmi2GetString, const char*)
NO_SUCH_VARIABLES(fmi2SetInteger, const int)
NO_SUCH_VARIABLES(fmi2SetBoolean, const int)
NO_SUCH_VARIABLES(fmi2SetString, const char* const)

#define NO_SUCH_STATUS(name, Value)                                        \
  EXPORTED Status FMI(name)(Instance * instance, int kind, Value* value) { \
    (void)instance, (void)kind, (void)value;                               \
    return status_discard;                                                 \
  }
NO_SUCH_STATUS(fmi2GetStatus, Status)
NO_SUCH_STATUS(fmi2GetIntegerStatus, int)
NO_SUCH_STATUS(fmi2GetStringStatus, const char*)

#define NO_DERIVATIVES(name, Value)                                                              \
  EXPORTED Status FMI(name)(Instance * instance, const unsigned references[], size_t count,      \
                            const int orders[], Value values[]) {                                \
    (void)references, (void)orders, (void)values;                                                \
    return count == 0 ? status_ok : refuse(instance, "a sampled stabilizer has no derivatives"); \
  }
NO_DERIVATIVES(fmi2SetRealInputDerivatives, const double)
NO_DERIVATIVES(fmi2GetRealOutputDerivatives, double)

EXPORTED Status FMI(fmi2GetDirectionalDerivative)(Instance* instance, const unsigned unknowns[],
                                                  size_t unknown_count, const unsigned knowns[],
                                                  size_t known_count, const double along[], double slopes[]) {
  (void)unknowns, (void)unknown_count, (void)knowns, (void)known_count, (void)along, (void)slopes;
  return refuse(instance, "a sampled stabilizer has no derivatives");
}

EXPORTED Status FMI(fmi2CancelStep)(Instance* instance) {
  return refuse(instance, "no step is ever pending");
}
