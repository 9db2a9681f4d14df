/* Retunes the core, and returns the frame at which that took effect; negative if anything is amiss. */
#include <stdint.h>

uint32_t bus_read(uint32_t address);
void bus_write(uint32_t address, uint32_t value);
#define TUNABLE_READ(base, offset) bus_read((base) + (offset))
#define TUNABLE_WRITE(base, offset, value) bus_write((base) + (offset), value)
#include "warm_words.h"

long firmware(void) {
    uint32_t words[TUNABLE_BANK_COUNT];
    tunable_read_back(0, words);
    for (int i = 0; i < TUNABLE_BANK_COUNT; i++)
        if (words[i] != tunable_built[i % TUNABLE_SET_COUNT]) return -1;
    if (tunable_retune(4, warm_words, 0) != -1) return -2;
    if (tunable_retune(0, warm_words, 1) != 0) return -3;
    while (tunable_status(0) & (TUNABLE_STATUS_BUSY | TUNABLE_STATUS_PENDING)) {}
    if (tunable_take_overflow(0) || tunable_clipped(0)) return -4;
    return (long)tunable_applied_at(0);
}
