/* Checks the exported stabilizer against its golden vectors, and measures it. In a controller, sample() would
 * run on a timer every PSS_SAMPLE_TIME seconds, between the converters and the voltage regulator. */
#include "board.h"
#include "pss.h"

enum { steps = 1000 };

static pss_state state;
static nnpss_input measured = {0.0f, 0.8f, 0.1f, 1.0f, 0.3f};
static volatile float to_regulator;

static void sample(void) { to_regulator = pss_step(&state, &measured); }

static void run_a_swing(void) {
  measured.speed_deviation = 0.002f;
  for (int k = 0; k < steps; ++k) {
    measured.active_power += 5.0f * measured.speed_deviation;
    measured.speed_deviation -= 0.002f * (measured.active_power - 0.8f);
    sample();
  }
}

int main(void) {
  const float error = pss_self_test();
  report("error on the golden vectors, in 1e-9 of the limit: ", (uint32_t)(1e9f * error));

  pss_reset(&state, &measured);
  nanoseconds_passed();
  run_a_swing();
  report("instructions in a step: ", nanoseconds_passed() / steps);
  report("bytes of RAM, with the stack: ", static_memory() + stack_used_by(run_a_swing));
  return error < 1e-5f ? 0 : 1;
}
