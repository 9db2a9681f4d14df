// The C driver on a Verilated AXI4-Lite core. Prints the frame of the retune, then "input output" pairs.
#include <cstdint>
#include <cstdio>
#include <vector>

#include "Vcore.h"

static Vcore core;
static std::vector<int> inputs, outputs;

// The stream keeps running while the bus is in use.
static void tick() {
    core.s_axis_tvalid = !core.rst;
    core.s_axis_tdata = (inputs.size() * 7919 % 4001 - 2000) & 0xffff;
    core.clk = 0;
    core.eval();
    if (core.s_axis_tvalid && core.s_axis_tready) inputs.push_back(int16_t(core.s_axis_tdata));
    if (core.m_axis_tvalid) outputs.push_back(int16_t(core.m_axis_tdata));
    core.clk = 1;
    core.eval();
}

extern "C" uint32_t bus_read(uint32_t address) {
    core.s_axil_araddr = address, core.s_axil_arvalid = 1;
    while (!core.s_axil_arready) tick();
    tick();
    core.s_axil_arvalid = 0;
    while (!core.s_axil_rvalid) tick();
    const uint32_t value = core.s_axil_rdata;
    tick();
    return value;
}

extern "C" void bus_write(uint32_t address, uint32_t value) {
    core.s_axil_awaddr = address, core.s_axil_wdata = value, core.s_axil_awvalid = core.s_axil_wvalid = 1;
    while (!core.s_axil_awready) tick();
    tick();
    core.s_axil_awvalid = core.s_axil_wvalid = 0;
    while (!core.s_axil_bvalid) tick();
    tick();
}

extern "C" long firmware(void);

int main() {
    core.m_axis_tready = core.s_axil_rready = core.s_axil_bready = 1, core.s_axil_wstrb = 15;
    core.rst = 1, tick(), core.rst = 0;
    while (outputs.size() < 100) tick();
    printf("%ld\n", firmware());
    for (size_t goal = outputs.size() + 200; outputs.size() < goal;) tick();
    for (size_t i = 0; i < outputs.size() / 2 * 2; i++) printf("%d %d\n", inputs[i], outputs[i]);
}
