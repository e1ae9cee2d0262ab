/* The little that the firmware needs of its board. */
#ifndef BOARD_H
#define BOARD_H

#include <stdint.h>

/* Prints a line through the debugger or the emulator. */
void report(const char* label, uint32_t value);

/* Since the last call, for up to 0.6 s. */
uint32_t nanoseconds_passed(void);

/* Runs `work`, and gives the bytes of stack that it used. */
uint32_t stack_used_by(void (*work)(void));

/* The bytes of variables that last, those of the C library among them. */
uint32_t static_memory(void);

#endif
