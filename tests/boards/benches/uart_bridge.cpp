// A Verilated serial top level, at its pins: bytes on stdin go to uart_rx, and uart_tx comes out on stdout.
#include <poll.h>
#include <unistd.h>

#include <cstdint>

#include "Vtop.h"

static Vtop top;

static void cycles(int count) {
    static int timer = 0, bits = 0, word = 0;
    while (count--) {
        top.oscillator = 0, top.eval(), top.oscillator = 1, top.eval();
        if (!bits && !top.uart_tx) bits = 10, timer = DIVIDER / 2;
        if (bits && timer-- == 0) {
            word = word >> 1 | top.uart_tx << 9, timer = DIVIDER - 1;
            const uint8_t byte = word >> 1;
            if (--bits == 0 && top.uart_tx && write(1, &byte, 1) != 1) _exit(0);
        }
    }
}

int main() {
    top.uart_rx = 1;
    cycles(2000);
    for (pollfd input = {0, POLLIN, 0};;) {
        uint8_t byte;
        if (poll(&input, 1, 0) <= 0) {
            cycles(10 * DIVIDER);
        } else if (read(0, &byte, 1) != 1) {
            return 0;
        } else {
            for (int bit = 0; bit < 10; bit++) top.uart_rx = (0x200 | byte << 1) >> bit & 1, cycles(DIVIDER);
        }
    }
}
