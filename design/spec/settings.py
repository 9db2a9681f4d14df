"""The whole spec."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from ..limits import MAX_CHANNELS, MAX_COEFFICIENT_BITS, MAX_SECTIONS, MAX_WORD_BITS
from .filters import FilterSpec
from .values import Floor, Frequency, Gain, Loss, Name, Table, Whole

Rounding = Literal["truncate", "nearest", "convergent"]
Overflow = Literal["wrap", "saturate"]
Architecture = Literal["pipelined", "lookahead", "folded"]
Multipliers = Literal["auto", "dsp", "logic"]
TargetName = Literal["generic", "ice40", "ecp5", "gowin", "xilinx7"]
Control = Literal["none", "axi4-lite", "wishbone"]
SampleBits = Annotated[Whole, Field(ge=2, le=32)]


class Samples(Table):
    input_bits: SampleBits = 16
    output_bits: SampleBits = 16
    channels: Annotated[Whole, Field(ge=1, le=MAX_CHANNELS)] = 1

    @model_validator(mode="before")
    @classmethod
    def _output_follows_input(cls, table: Any) -> Any:
        if isinstance(table, dict) and table.get("input_bits") in range(2, 33):
            return {"output_bits": table["input_bits"], **table}
        return table


class Precision(Table):
    tolerance_db: Loss = 0.05
    floor_db: Floor | None = None
    exact_dc: bool | None = None
    section_order: Literal["auto", "textbook"] = "auto"
    coefficient_bits: Annotated[Whole, Field(ge=2, le=MAX_COEFFICIENT_BITS)] | None = None
    state_bits: Annotated[Whole, Field(ge=2, le=MAX_WORD_BITS)] | None = None
    rounding: Rounding | None = None
    overflow: Overflow | None = None
    error_feedback: bool | None = None

    @property
    def widths_by_hand(self) -> bool:
        return bool(self.coefficient_bits or self.state_bits)


class Hardware(Table):
    architecture: Architecture | Literal["auto"] = "auto"
    multipliers: Multipliers = "auto"
    clock: Frequency | None = None
    target: TargetName = "generic"
    control: Control = "none"
    effort: Literal["low", "normal", "high"] = "normal"
    reset: Literal["rst", "aresetn"] | None = None
    packets: bool | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.architecture == "lookahead" and self.clock is None:
            raise ValueError('architecture "lookahead" needs clock, which sets how deep it goes')
        if self.architecture == "lookahead" and self.control != "none":
            raise ValueError('a "lookahead" core cannot be reloaded; choose "pipelined" or "folded"')
        if self.multipliers == "logic" and (self.control != "none" or self.architecture == "folded"):
            raise ValueError('multipliers "logic" needs constant coefficients, so neither control nor "folded"')
        return self


class Reserve(Table):
    """Room in a reloadable core for the filters that come later."""

    sections: Annotated[Whole, Field(ge=1, le=MAX_SECTIONS)] | None = None
    lowest_frequency: Frequency | None = None
    highest_gain_db: Gain | None = None


class Spec(Table):
    """A validated spec. Its attributes are the keys of the TOML file."""

    name: Name
    sample_rate: Frequency
    samples: Samples = Samples()
    filter: Annotated[
        tuple[FilterSpec, ...],
        BeforeValidator(lambda tables: [tables] if isinstance(tables, dict) else tables),
        Field(min_length=1, max_length=2 * MAX_SECTIONS),
    ]
    precision: Precision = Precision()
    hardware: Hardware = Hardware()
    reserve: Reserve = Reserve()
    _folder: Path = PrivateAttr(Path())
    _notes: tuple[str, ...] = PrivateAttr(())

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        frequencies = [
            (f"filter {number}, {key}", hz)
            for number, stage in enumerate(self.filter, 1)
            for key, hz in stage.frequencies()
        ]
        for where, hz in [*frequencies, ("reserve.lowest_frequency", self.reserve.lowest_frequency or 0)]:
            if hz >= self.sample_rate / 2:
                raise ValueError(f"{where}: {hz:g} Hz must be below half the sample rate, {self.sample_rate / 2:g} Hz")
        if self.name.lower() == self.hardware.reset:
            raise ValueError(f'name: is that of the reset port; try "my_{self.name}"')
        reloadable = self.hardware.control != "none"
        if self.reserve != Reserve() and not reloadable:
            raise ValueError('[reserve] needs a reloadable core: set hardware.control to "axi4-lite" or "wishbone"')
        if reloadable and (self.precision.error_feedback or self.precision.overflow == "wrap"):
            raise ValueError("a reloadable core saturates and has no error feedback; remove that [precision] key")
        return self

    @property
    def folder(self) -> Path:
        """What the `path` of a filter is relative to."""
        return self._folder

    @property
    def notes(self) -> tuple[str, ...]:
        """What reading the file had to decide for the user."""
        return self._notes

    def to_dict(self) -> dict[str, Any]:
        """Plain data that `parse_spec` reads back to an equal spec."""
        return self.model_dump(mode="json", exclude_none=True)
