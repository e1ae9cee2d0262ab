/* The IEEE/CIGRE real-code interface, as CIGRE Technical Brochure 958 lays it out. The lines above name the
 * stabilizer and its inputs. All signals are doubles, there are no parameters, and the host's arrays hold the
 * whole state. */
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define PASTE_TOKENS(a, b) a##b
#define PASTE(a, b) PASTE_TOKENS(a, b)
#if defined(_WIN32)
#define ENTRY(Result) __declspec(dllexport) Result __cdecl
#else
#define ENTRY(Result) __attribute__((visibility("default"))) Result
#endif

enum { cigre_double = 9 };
enum { cigre_emt_and_rms = 3 };
enum { cigre_ok = 0, cigre_error = 2 };

typedef struct {
  const char *name, *description, *unit;
  int32_t data_type, width;
} CigreSignal;

typedef struct {
  uint8_t interface_version[4];
  const char *name, *version, *description, *information;
  const char *created, *creator, *modified, *modifier, *modification, *history;
  double sample_time;
  uint8_t mode;
  int32_t input_count;
  const CigreSignal* inputs;
  int32_t output_count;
  const CigreSignal* outputs;
  int32_t parameter_count;
  const void* parameters;
  int32_t int_state_count, float_state_count, double_state_count;
} CigreInfo;

typedef struct {
  const double* inputs;
  double* outputs;
  void* parameters;
  double time;
  uint8_t host_mode;
  const char *error_message, *general_message;
  int32_t* int_states;
  float* float_states;
  double* double_states;
} CigreInstance;

#define DECLARE(index, field, meaning) {#field, meaning, "pu", cigre_double, 1},
static const CigreSignal input_signals[] = {FOR_EACH_INPUT(DECLARE)};
static const CigreSignal output_signal = {"output", "to add to the voltage regulator's error", "pu",
                                          cigre_double, 1};

static const CigreInfo model_info = {
    .interface_version = {1, 1, 0, 1},
    .name = MODEL_NAME,
    .version = "1.0.0.0",
    .description = "A power system stabilizer: " MODEL_KIND,
    .information = "The SHA-256 of its model file is " MODEL_CHECKSUM,
    .created = "",
    .creator = MODEL_MAKER,
    .modified = "",
    .modifier = "",
    .modification = "",
    .history = "",
    .sample_time = SAMPLE_TIME,
    .mode = cigre_emt_and_rms,
    .input_count = INPUT_COUNT,
    .inputs = input_signals,
    .output_count = 1,
    .outputs = &output_signal,
    .int_state_count = 1,
    .float_state_count = (int32_t)(sizeof(((MODEL_STATE*)NULL)->memory) / sizeof(float))};

static MODEL_INPUT measurements(const CigreInstance* instance) {
  MODEL_INPUT now;
  memset(&now, 0, sizeof now);
/* A double beyond the range of float has no defined conversion. */
#define READ(index, field, meaning) \
  now.field = fabs(instance->inputs[index]) < 1e30 ? (float)instance->inputs[index] : NAN;
  FOR_EACH_INPUT(READ)
  return now;
}

static void save(const MODEL_STATE* state, CigreInstance* instance) {
  memcpy(instance->float_states, state->memory, sizeof state->memory);
  instance->int_states[0] = state->running;
}

/* Some hosts read the messages after every call, so they always point to a text. */
static int32_t check(CigreInstance* instance, int needs_memory) {
  if (instance == NULL) return cigre_error;
  instance->error_message = instance->general_message = "";
  if (!needs_memory || (instance->inputs != NULL && instance->outputs != NULL &&
                        instance->int_states != NULL && instance->float_states != NULL))
    return cigre_ok;
  instance->error_message = MODEL_NAME ": the host has given no memory for the signals or the states";
  return cigre_error;
}

ENTRY(const CigreInfo*) Model_GetInfo(void) { return &model_info; }
ENTRY(int32_t) Model_PrintInfo(void) { return cigre_ok; }
ENTRY(int32_t) Model_FirstCall(CigreInstance* instance) { return check(instance, 0); }
ENTRY(int32_t) Model_CheckParameters(CigreInstance* instance) { return check(instance, 0); }
ENTRY(int32_t) Model_Iterate(CigreInstance* instance) { return check(instance, 0); }
ENTRY(int32_t) Model_Terminate(CigreInstance* instance) { return check(instance, 0); }

/* Starts at rest on the present inputs, as often as the host asks. */
ENTRY(int32_t) Model_Initialize(CigreInstance* instance) {
  MODEL_STATE state;
  MODEL_INPUT now;
  if (check(instance, 1) != cigre_ok) return cigre_error;
  memset(&state, 0, sizeof state);
  now = measurements(instance);
  PASTE(MODEL_PREFIX, reset)(&state, &now);
  save(&state, instance);
  instance->outputs[0] = (double)PASTE(MODEL_PREFIX, step)(&state, &now);
  return cigre_ok;
}

/* Takes one sample. */
ENTRY(int32_t) Model_Outputs(CigreInstance* instance) {
  MODEL_STATE state;
  MODEL_INPUT now;
  if (check(instance, 1) != cigre_ok) return cigre_error;
  memcpy(state.memory, instance->float_states, sizeof state.memory);
  state.running = instance->int_states[0];
  now = measurements(instance);
  instance->outputs[0] = (double)PASTE(MODEL_PREFIX, step)(&state, &now);
  save(&state, instance);
  return cigre_ok;
}
