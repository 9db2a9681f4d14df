"""The golden model as users call it."""

import numpy as np
from numpy.typing import ArrayLike

from ...design import Design, InputError
from ...design.fixed.cascade import Cascade, signed_range
from ...design.fixed.registers import identity
from ...design.numerics.arrays import Ints
from .compiled import CompiledKernel
from .reference import CLIPPED_HIGH, CLIPPED_LOW, OVERFLOWED, ReferenceKernel


def as_frames(samples: ArrayLike, cascade: Cascade) -> Ints:
    """Checked sample codes, one row a frame. A flat array is taken as interleaved."""
    codes = np.asarray(samples)
    if codes.size and codes.dtype.kind not in "iu":
        raise InputError(f"samples must be integer codes, not {codes.dtype}; scale and round them first")
    if codes.size % cascade.channels or codes.shape[1:] not in ((), (cascade.channels,)):
        raise InputError(f"samples of shape {codes.shape} are not whole frames of {cascade.channels} channel(s)")
    low, high = signed_range(cascade.input_bits)
    if codes.size and (codes.min() < low or codes.max() > high):
        raise InputError(f"samples must lie in [{low}, {high}], the range of {cascade.input_bits} bits")
    return codes.astype(np.int64, copy=False).reshape(-1, cascade.channels)


class Model:
    """Gives the core's output bit for bit, and keeps its state from one block to the next.

    `bypass` mirrors the register of that name, and `overflowed` the status flag. With `reference`
    the plain numpy code runs instead of the compiled code.
    """

    def __init__(self, design: Design, *, reference: bool = False) -> None:
        self._cascade = design.cascade
        self._kernel = (ReferenceKernel if reference else CompiledKernel)(design.cascade)
        self._until_recovery: int | None = None
        self.bypass = False
        self.overflowed = False

    def process(self, samples: ArrayLike) -> Ints:
        """Filter integer codes: a column a channel, or interleaved. The output has the same shape."""
        return self.process_with_flags(samples)[0]

    def process_with_flags(self, samples: ArrayLike) -> tuple[Ints, Ints]:
        """The output, and `m_axis_tuser` for each sample: 1 if it was clipped low, 2 if high."""
        cascade, frames = self._cascade, as_frames(samples, self._cascade)
        outputs, flags = self._with_recovery(frames) if cascade.reloadable else self._kernel.run(frames, False)
        if cascade.overflow == "saturate":
            self.overflowed |= bool((flags & OVERFLOWED).any())
            flags &= CLIPPED_LOW | CLIPPED_HIGH
        if self.bypass:
            outputs, flags = frames << cascade.output_bits >> cascade.input_bits, np.zeros_like(flags)
        return outputs.reshape(np.shape(samples)), flags.reshape(np.shape(samples))

    def clear(self) -> None:
        """Forget all earlier samples."""
        self._kernel.clear()
        self._until_recovery = None

    def retune(self, tuned: Design) -> None:
        """Swap in the coefficients of `retune_design`, keeping the state, as the core does."""
        if not (tuned.cascade.reloadable and self._cascade.reloadable) or identity(tuned.cascade) != identity(
            self._cascade
        ):
            raise InputError(f"{tuned.name} was not fitted to this core; make it with retune_design")
        self._kernel.load(tuned.cascade)

    def _with_recovery(self, frames: Ints) -> tuple[Ints, Ints]:
        assert self._cascade.reloadable
        pieces = [(frames[:0], frames[:0])]
        while len(frames):
            waiting = self._until_recovery
            outputs, flags = self._kernel.run(frames[:waiting], waiting is None)
            pieces.append((outputs, flags))
            frames = frames[len(outputs) :]
            if waiting is not None:
                self._until_recovery = waiting - len(outputs)
            elif (flags[-1] & OVERFLOWED).any():
                self._until_recovery = self._cascade.reloadable.recovery_frames - 1
            if self._until_recovery == 0:
                self.clear()
        return np.concatenate([piece[0] for piece in pieces]), np.concatenate([piece[1] for piece in pieces])
