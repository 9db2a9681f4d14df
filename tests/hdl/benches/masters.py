"""Third-party bus masters behind one `read` and `write`."""

import random
from itertools import count

from cocotbext.axi import AxiLiteBus, AxiLiteMaster
from cocotbext.wishbone.driver import WBOp, WishboneMaster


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
