"""Retunes a core in mid-stream through third-party bus drivers, and replays it all on the model."""

import os
import random
from itertools import count

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.task import bridge, resume
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiStreamBus, AxiStreamSink, AxiStreamSource
from cocotbext.wishbone.driver import WBOp, WishboneMaster

from iirforge.boards import Driver
from iirforge.design import load_design
from iirforge.design.fixed.registers import Register, Status, coefficient_writes
from iirforge.sim import Model

BUILT, GENTLE, RINGING = (
    load_design(f"{os.environ['DESIGNS']}/{name}.json") for name in ("built", "gentle", "ringing")
)


class BusError(Exception):
    pass


class AxiLite:
    def __init__(self, dut):
        self.master = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), dut.clk, dut.rst)
        writes, reads = self.master.write_if, self.master.read_if
        for channel in (writes.aw_channel, writes.w_channel, writes.b_channel, reads.ar_channel, reads.r_channel):
            channel.set_pause_generator(random.random() < 0.3 for _ in count())

    async def read(self, address):
        reply = await self.master.read(int(address), 4)
        if reply.resp:
            raise BusError
        return int.from_bytes(reply.data, "little")

    async def write(self, address, value, size=4):
        if (await self.master.write(int(address), int(value).to_bytes(size, "little"))).resp:
            raise BusError


class Wishbone:
    def __init__(self, dut):
        names = {name: name for name in ("cyc", "stb", "we", "adr", "ack")} | {"datwr": "dat_w", "datrd": "dat_r"}
        self.master = WishboneMaster(dut, "wb", dut.clk, signals_dict=names)

    async def read(self, address):
        return int((await self._cycle(WBOp(int(address)))).datrd)

    async def write(self, address, value, size=4):
        await self._cycle(WBOp(int(address), int(value), sel=(1 << size) - 1))

    async def _cycle(self, operation):
        (reply,) = await self.master.send_cycle([operation])
        if reply.ack != 1:
            raise BusError
        return reply


class Rig:
    """Streams noise under gaps and stalls, and logs the frame at which each command took effect."""

    async def start(self, dut):
        self.dut, self.sent, self.events, self.level = dut, [], [], 1
        for port in ("wb_cyc", "wb_stb", "s_axis_tvalid"):
            if hasattr(dut, port):
                getattr(dut, port).value = 0
        dut.rst.value = 1
        Clock(dut.clk, 10, unit="ns", impl="gpi").start()
        await ClockCycles(dut.clk, 2)
        self.bus = Wishbone(dut) if hasattr(dut, "wb_cyc") else AxiLite(dut)
        self.source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, dut.rst, byte_lanes=1)
        self.sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, dut.rst, byte_lanes=1)
        for end in (self.source, self.sink):
            end.log.setLevel("ERROR")
            end.set_pause_generator(random.random() < 0.3 for _ in count())
        dut.rst.value = 0
        self.driver = await bridge(Driver)(BUILT, resume(self.bus.read), resume(self.bus.write))
        self.source.queue_occupancy_limit_frames = 2
        self.feeder = cocotb.start_soon(self._feed())
        return self

    async def _feed(self):
        while self.level is not None:
            frame = [random.randint(-32768, 32767) * self.level for _ in range(BUILT.cascade.channels)]
            self.sent.append(frame)
            await self.source.send([sample & 0xFFFF for sample in frame])

    async def frames(self, number):
        goal = len(self.sent) + number
        while len(self.sent) < goal:
            await ClockCycles(self.dut.clk, 5)

    async def command(self, name, *arguments, on_model):
        await bridge(getattr(self.driver, name))(*arguments)
        while await bridge(self.driver.is_pending)():
            pass
        self.events.append((await bridge(self.driver.applied_at)(), on_model))

    async def finish(self):
        """Returns the model, once every output has been found equal to its."""
        self.level = None
        await self.feeder
        x, model, expected, start = np.array(self.sent), Model(BUILT), [], 0
        for frame, action in [*self.events, (len(x), lambda _: None)]:
            assert start <= frame <= len(x)
            expected.append(model.process_with_flags(x[start:frame]))
            action(model)
            start = frame
        self.outputs, flags = (np.concatenate(parts) for parts in zip(*expected, strict=True))
        got = [(await self.sink.recv()).tdata for _ in x]
        np.testing.assert_array_equal(np.array(got, np.uint16).astype(np.int16), self.outputs)
        assert await bridge(self.driver.clipped)() == np.count_nonzero(flags)
        assert await self.bus.read(Register.FRAMES) == len(x)
        return model


def words(design):
    return [value for _, value in coefficient_writes(design.cascade)]


async def refused(access):
    try:
        await access
    except BusError:
        return True
    return False


@cocotb.test(timeout_time=20, timeout_unit="ms")
async def commands_take_effect_between_frames(dut):
    rig = await Rig().start(dut)
    assert await bridge(rig.driver.read_back)() == words(BUILT)
    await rig.command("retune", GENTLE, on_model=lambda model: model.retune(GENTLE))
    assert await bridge(rig.driver.read_back)() == words(GENTLE) != words(BUILT)
    await rig.command("bypass", True, on_model=lambda model: setattr(model, "bypass", True))
    await rig.frames(3)
    await rig.command("bypass", False, on_model=lambda model: setattr(model, "bypass", False))
    await rig.command("clear", on_model=Model.clear)
    await rig.command("retune", RINGING, True, on_model=lambda model: (model.retune(RINGING), model.clear()))
    await rig.frames(10)
    assert not await bridge(rig.driver.take_overflow)()
    # Half a filter in the shadow bank changes nothing without a commit.
    await rig.bus.write(Register.COEFFICIENTS, 12345)
    await rig.frames(10)
    await rig.finish()


@cocotb.test(timeout_time=20, timeout_unit="ms")
async def state_left_by_the_old_filter_is_cleared_after_an_overflow(dut):
    rig = await Rig().start(dut)
    assert await bridge(rig.driver.read_back)() == words(BUILT), "reset restores the built filter"
    overflowed = False
    for _ in range(8):
        await rig.command("retune", GENTLE, on_model=lambda model: model.retune(GENTLE))
        await rig.command("retune", RINGING, on_model=lambda model: model.retune(RINGING))
        await rig.frames(BUILT.cascade.reloadable.recovery_frames + 40)
        if overflowed := await bridge(rig.driver.take_overflow)():
            break
    assert overflowed
    await rig.frames(BUILT.cascade.reloadable.recovery_frames + 20)
    await bridge(rig.driver.take_overflow)()
    await rig.frames(40)
    assert not await bridge(rig.driver.take_overflow)()
    assert (await rig.finish()).overflowed


@cocotb.test(timeout_time=20, timeout_unit="ms")
async def a_clear_cancels_a_recovery_and_a_second_commit_replaces_the_first(dut):
    rig = await Rig().start(dut)
    for wait in (0, 1, 3):
        await rig.command("retune", GENTLE, on_model=lambda model: model.retune(GENTLE))
        await rig.command("retune", RINGING, on_model=lambda model: model.retune(RINGING))
        await rig.frames(wait)
        await rig.command("clear", on_model=Model.clear)
        await rig.frames(BUILT.cascade.reloadable.recovery_frames + 5)
    rig.source.clear_pause_generator()
    rig.source.pause = True
    await ClockCycles(dut.clk, 3 * BUILT.latency_cycles)
    await bridge(rig.driver.retune)(BUILT, True)
    await bridge(rig.driver.retune)(GENTLE)
    await rig.bus.read(Register.STATUS)
    rig.source.pause = False
    while await bridge(rig.driver.is_pending)():
        pass
    rig.events.append((await bridge(rig.driver.applied_at)(), lambda model: model.retune(GENTLE)))
    await rig.frames(5)
    await rig.finish()


@cocotb.test(timeout_time=20, timeout_unit="ms")
async def bad_accesses_get_an_error_and_a_stalled_stream_never_hangs_the_bus(dut):
    rig = await Rig().start(dut)
    assert await refused(rig.bus.read(0x100))
    assert await refused(rig.bus.write(Register.MAGIC, 0))
    assert await refused(rig.bus.write(Register.COEFFICIENTS, 1, size=1))
    assert await refused(rig.bus.write(Register.COEFFICIENTS + 4 * len(words(BUILT)), 1))
    await rig.finish()

    # One swap enters a core whose output is not taken; the next has to wait for it.
    rig.sink.clear_pause_generator()
    rig.sink.pause = True
    await bridge(rig.driver.retune)(GENTLE)
    await rig.bus.read(Register.STATUS)
    await rig.source.send([1] * BUILT.cascade.channels)
    await ClockCycles(dut.clk, 3 * BUILT.latency_cycles)
    await bridge(rig.driver.retune)(RINGING)
    assert await rig.bus.read(Register.STATUS) & Status.BUSY
    assert await refused(rig.bus.write(Register.COEFFICIENTS, 1))
    rig.sink.pause = False
    await rig.sink.recv()
    assert await rig.bus.read(Register.STATUS) == Status.PENDING
    assert await bridge(rig.driver.read_back)() == words(RINGING)
