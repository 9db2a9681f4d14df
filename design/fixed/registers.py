"""The register map of a reloadable core, shared by the hardware, the drivers and the tests."""

import zlib
from dataclasses import astuple
from enum import IntEnum, IntFlag

from ..errors import InputError
from .cascade import Cascade

ADDRESS_BITS = 12
MAGIC = int.from_bytes(b"IIRF")


class Register(IntEnum):
    """Byte addresses of the 32-bit registers. docs/registers.md describes them."""

    MAGIC = 0x00
    FORMAT_ID = 0x04
    SHAPE = 0x08
    WORDS = 0x0C
    COMMAND = 0x10
    STATUS = 0x14
    BYPASS = 0x18
    CLIPPED = 0x1C
    FRAMES = 0x20
    APPLIED_AT = 0x24
    COEFFICIENTS = 0x400


MOST_WORDS = ((1 << ADDRESS_BITS) - Register.COEFFICIENTS) // 8


class Command(IntFlag):
    COMMIT = 1
    CLEAR = 2


class Status(IntFlag):
    BUSY = 1
    PENDING = 2
    OVERFLOW = 4


def loaded_taps(cascade: Cascade) -> list[tuple[int, int]]:
    """The node and the tap of each weight that can be loaded, in the order of the map."""
    return [
        (index, place) for index, node in enumerate(cascade.nodes) for place, tap in enumerate(node.taps) if tap.word
    ]


def coefficient_words(cascade: Cascade) -> list[int]:
    """The value of every loaded weight, and then of the limits if they are loaded."""
    assert cascade.reloadable
    words = [tap.word.encode(tap.weight) for node in cascade.nodes for tap in node.taps if tap.word]
    if None in words:
        raise InputError("a weight does not fit its register")
    return [word for word in words if word is not None] + [*cascade.output_range] * cascade.reloadable.loads_limits


def coefficient_writes(cascade: Cascade) -> list[tuple[int, int]]:
    """(address, value) for the low and the high half of every coefficient."""
    halves = [word >> shift & 0xFFFFFFFF for word in coefficient_words(cascade) for shift in (0, 32)]
    return [(Register.COEFFICIENTS + 4 * index, half) for index, half in enumerate(halves)]


def loading_writes(cascade: Cascade) -> list[tuple[int, int]]:
    """Every write that loads a filter, in order. The last one commits."""
    return [*coefficient_writes(cascade), (int(Register.COMMAND), int(Command.COMMIT))]


def identity(cascade: Cascade) -> dict[Register, int]:
    """The read-only registers. Cores with equal FORMAT_ID take the same coefficient values."""
    assert cascade.reloadable
    last = cascade.nodes[-1]
    shape = bytes((len(cascade.sections), cascade.channels - 1, cascade.input_bits, cascade.output_bits))
    words = bytes(
        size % 256 for size in (cascade.reloadable.coefficient_bits, last.shift, last.width, last.fraction_bits)
    )
    return {
        Register.MAGIC: MAGIC,
        Register.FORMAT_ID: zlib.crc32(shape + words + cascade.rounding.encode() + _wiring(cascade).encode()),
        Register.SHAPE: int.from_bytes(shape, "little"),
        Register.WORDS: int.from_bytes(words, "little"),
    }


def _wiring(cascade: Cascade) -> str:
    """All that SHAPE and WORDS leave open. Sections of one node each have nothing more to say."""
    if len(cascade.nodes) == len(cascade.sections):
        return ""
    return ";".join(
        f"{node.shift},{node.width},{node.fraction_bits}:"
        + ",".join(f"{tap.source} {tap.delay} {astuple(tap.word) if tap.word else tap.weight}" for tap in node.taps)
        for node in cascade.nodes
    )
