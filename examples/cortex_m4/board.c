#include "board.h"

#define REGISTER(address) (*(volatile uint32_t*)(address))
#define COPROCESSOR_ACCESS REGISTER(0xE000ED88)
#define SYSTICK_CONTROL REGISTER(0xE000E010)
#define SYSTICK_RELOAD REGISTER(0xE000E014)
#define SYSTICK_VALUE REGISTER(0xE000E018)

enum { tick_ns = 40, tick_mask = 0xFFFFFF };
enum { write_text = 0x04, stop = 0x18, stop_done = 0x20026, stop_failed = 0x20023 }; /* semihosting */

extern uint32_t data_in_flash[], data_start[], data_end[], bss_end[], stack_top[];

int main(void);
void reset(void);

static void ask_host(uint32_t request, uintptr_t argument) {
  register uint32_t r0 __asm__("r0") = request;
  register uintptr_t r1 __asm__("r1") = argument;
  __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
}

static void fault(void) { ask_host(stop, stop_failed); }

__attribute__((section(".vectors"), used)) static const struct {
  uint32_t* stack;
  void (*handlers[6])(void);
} vectors = {stack_top, {reset, fault, fault, fault, fault, fault}};

void reset(void) {
  COPROCESSOR_ACCESS |= 0xFU << 20; /* the floating-point unit */
  __asm__ volatile("dsb\n isb");
  for (uint32_t *to = data_start, *from = data_in_flash; to < bss_end; ++to)
    *to = to < data_end ? *from++ : 0;
  SYSTICK_RELOAD = tick_mask;
  SYSTICK_CONTROL = 5; /* on, at the processor's clock */
  ask_host(stop, main() == 0 ? stop_done : stop_failed);
}

void report(const char* label, uint32_t value) {
  char digits[16] = "";
  char* first = digits + sizeof digits - 2;
  *first = '\n';
  do *--first = (char)('0' + value % 10);
  while (value /= 10);
  ask_host(write_text, (uintptr_t)label);
  ask_host(write_text, (uintptr_t)first);
}

uint32_t nanoseconds_passed(void) {
  static uint32_t before;
  const uint32_t now = SYSTICK_VALUE;
  const uint32_t ticks = (before - now) & tick_mask;
  before = now;
  return ticks * tick_ns;
}

uint32_t stack_used_by(void (*work)(void)) {
  const uint32_t paint = 0xA5A5A5A5;
  uint32_t* top;
  volatile uint32_t* word;
  __asm__ volatile("mov %0, sp" : "=r"(top));
  for (word = bss_end; word < top; ++word) *word = paint;
  work();
  for (word = bss_end; *word == paint;) ++word;
  return (uint32_t)((uintptr_t)top - (uintptr_t)word);
}

uint32_t static_memory(void) { return (uint32_t)((uintptr_t)bss_end - (uintptr_t)data_start); }
