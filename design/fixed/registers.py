"""The register map of a reloadable core, shared by the hardware, the drivers and the tests."""

import zlib
from enum import IntEnum, IntFlag

from .cascade import Cascade

ADDRESS_BITS = 12
MAGIC = int.from_bytes(b"IIRF")
TAPS = 5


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


class Command(IntFlag):
    COMMIT = 1
    CLEAR = 2


class Status(IntFlag):
    BUSY = 1
    PENDING = 2
    OVERFLOW = 4


def input_alignment(cascade: Cascade) -> int:
    """How far a reloadable core shifts its input up, to the binary point of its last section."""
    return cascade.sections[-1].fraction_bits - (cascade.input_bits - 1)


def coefficient_words(cascade: Cascade) -> list[list[int]]:
    """b0, b1, b2, -a1 and -a2 of each section, as the hardware multiplies by them."""
    alignments = [input_alignment(cascade)] + [0] * (len(cascade.sections) - 1)
    return [
        [*(tap >> alignment for tap in section.b), *(-tap for tap in section.a)]
        for section, alignment in zip(cascade.sections, alignments, strict=True)
    ]


def coefficient_writes(cascade: Cascade) -> list[tuple[int, int]]:
    """(address, value) for the low and the high half of every coefficient."""
    words = [word for row in coefficient_words(cascade) for word in row]
    halves = [word >> shift & 0xFFFFFFFF for word in words for shift in (0, 32)]
    return [(Register.COEFFICIENTS + 4 * index, half) for index, half in enumerate(halves)]


def loading_writes(cascade: Cascade) -> list[tuple[int, int]]:
    """Every write that loads a filter, in order. The last one commits."""
    return [*coefficient_writes(cascade), (int(Register.COMMAND), int(Command.COMMIT))]


def identity(cascade: Cascade) -> dict[Register, int]:
    """The read-only registers. Cores with equal FORMAT_ID take the same coefficient values."""
    assert cascade.reloadable
    last = cascade.sections[-1]
    shape = bytes((len(cascade.sections), cascade.channels - 1, cascade.input_bits, cascade.output_bits))
    words = bytes((cascade.reloadable.coefficient_bits, last.shift, last.width, last.fraction_bits))
    return {
        Register.MAGIC: MAGIC,
        Register.FORMAT_ID: zlib.crc32(shape + words + cascade.rounding.encode()),
        Register.SHAPE: int.from_bytes(shape, "little"),
        Register.WORDS: int.from_bytes(words, "little"),
    }
