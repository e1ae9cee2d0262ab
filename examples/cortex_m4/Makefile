# Bare-metal firmware for a Cortex-M4F that runs an exported stabilizer:
#   nnpss export out/models/policy.json --format c --self-test -o export
#   make -f examples/cortex_m4/Makefile EXPORT=export OUT=firmware run
EXPORT ?= export
OUT ?= firmware
HERE := $(dir $(lastword $(MAKEFILE_LIST)))

# Without fused multiply-add the firmware rounds as nnpss does.
CFLAGS := -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16 -std=c99 -O2 -ffp-contract=off -fno-math-errno \
          -Wall -Wextra -Wconversion -Wdouble-promotion -Werror -ffunction-sections -fdata-sections -I$(EXPORT)
LDFLAGS := -nostartfiles --specs=nano.specs -T $(HERE)memory.ld -Wl,--gc-sections -lm
SOURCES := $(HERE)board.c $(HERE)main.c $(EXPORT)/pss.c $(EXPORT)/pss_test.c

$(OUT)/pss.elf: $(SOURCES) $(HERE)board.h $(HERE)memory.ld
	mkdir -p $(OUT)
	arm-none-eabi-gcc $(CFLAGS) $(SOURCES) $(LDFLAGS) -o $@
	arm-none-eabi-size $@

# With -icount shift=0 each instruction takes a nanosecond of the emulated clock, so the timer counts them.
.PHONY: run
run: $(OUT)/pss.elf
	qemu-system-arm -machine mps2-an386 -display none -monitor none -serial none -nic none -icount shift=0 \
	  -semihosting-config enable=on,target=native -kernel $<
