"""The stages that follow the last section: adding the offset, then clipping."""

from ..fixed.cascade import Cascade
from ..numerics.digits import trailing_zeros
from .area import Resources


def offset_pieces(cascade: Cascade, carry_bits: int | None = None) -> list[int]:
    """The bit at which each piece of the offset's adder starts. Each piece takes a stage."""
    if not cascade.output_offset:
        return []
    starts = [trailing_zeros(cascade.output_offset)]
    # A piece's chain has one more bit for the carry in, and one for the carry out.
    while carry_bits and cascade.sections[-1].width - starts[-1] + min(len(starts), 2) > carry_bits:
        starts.append(starts[-1] + carry_bits - 2)
    return starts


def output_stages(cascade: Cascade, carry_bits: int | None = None) -> int:
    return len(offset_pieces(cascade, carry_bits)) + 1


def output_resources(cascade: Cascade, carry_bits: int | None = None) -> Resources:
    """The output stages, the skid buffer and the handshake."""
    offset_adder = (cascade.output_bits + 8) * bool(cascade.output_offset)
    words = 2 + max(output_stages(cascade, carry_bits), 2)
    return Resources(luts=2 * cascade.output_bits + offset_adder + 16, flip_flops=words * cascade.output_bits)
