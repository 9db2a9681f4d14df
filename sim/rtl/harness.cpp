// Streams blocks through a Verilated core. All words are native 64-bit integers.
// In: a count, then that many samples; a count of 0 resets the core. Out: tdata and tuser of each sample.
#include <cstdint>
#include <cstdio>
#include <vector>

#include "Vcore.h"

int main() {
    Vcore core;
    auto tick = [&] {
        core.clk = 0;
        core.eval();
        core.clk = 1;
        core.eval();
    };
    auto reset = [&] {
        core.s_axis_tvalid = 0;
        core.RESET_PORT = RESET_LEVEL;
        tick();
        core.RESET_PORT = !RESET_LEVEL;
    };
    core.m_axis_tready = 1;
    reset();

    for (int64_t count; fread(&count, sizeof count, 1, stdin) == 1;) {
        if (count == 0) reset();
        std::vector<int64_t> inputs(count), outputs;
        if (fread(inputs.data(), sizeof count, count, stdin) != size_t(count)) return 1;
        outputs.reserve(2 * count);
        for (int64_t sent = 0, waited = 0; int64_t(outputs.size()) < 2 * count; tick()) {
            core.s_axis_tvalid = sent < count;
            if (sent < count) core.s_axis_tdata = inputs[sent] & ((int64_t(1) << INPUT_BITS) - 1);
            sent += core.s_axis_tvalid && core.s_axis_tready;
            if (core.m_axis_tvalid) {
                outputs.push_back(core.m_axis_tdata);
                outputs.push_back(core.m_axis_tuser);
                waited = 0;
            } else if (++waited > PATIENCE) {
                return 1;
            }
        }
        fwrite(outputs.data(), sizeof count, outputs.size(), stdout);
        fflush(stdout);
    }
}
