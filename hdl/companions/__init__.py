"""The files that go beside the Verilog. The only user's text in them is the validated name."""

from collections.abc import Iterable
from pathlib import Path

import jinja2

from ...design import Design
from ...design.fixed.registers import ADDRESS_BITS, Command, Register, Status, coefficient_writes, identity
from ...design.result import patience_cycles
from ..interfaces import interfaces_of
from ..ports import port_list, whole_bytes

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent),
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
_TEMPLATES.filters["one_line"] = lambda text: "".join(c if c.isascii() and c.isprintable() else " " for c in text)


def render(template: str, design: Design, **values: object) -> str:
    return _TEMPLATES.get_template(f"{template}.j2").render(
        design=design, name=design.name, cascade=design.cascade, ports=port_list(design), **values
    )


def header_lines(design: Design) -> list[str]:
    """The comment that opens the core in either language."""
    return render("header.txt", design).splitlines()


def companion_files(design: Design, vectors: Iterable[tuple[int, int, int]]) -> dict[str, str]:
    """By file name. Each vector is an input, and the output and clip flags that it must give."""
    in_bits, out_bits = whole_bytes(design.cascade.input_bits), whole_bytes(design.cascade.output_bits)
    lines = [
        f"{x % 2**in_bits:0{in_bits // 4}x}_{y % 2**out_bits:0{out_bits // 4}x}_{flags:x}\n" for x, y, flags in vectors
    ]
    name, ports = design.name, port_list(design)
    bench = {"count": len(lines), "in_bits": in_bits, "out_bits": out_bits, "patience": patience_cycles(design)}
    reset = next(port for port in ports if port.is_reset)
    files = {
        f"{name}_tb.v": render("bench.v", design, reset=reset, **bench),
        f"{name}_tb.vhd": render("bench.vhd", design, reset=reset, **bench),
        f"{name}_vectors.hex": "".join(lines),
        f"{name}.core": render("fusesoc.core", design),
        f"{name}_pkg.vhd": render("package.vhd", design),
        "component.xml": render("component.xml", design, interfaces=interfaces_of(ports), address_bits=ADDRESS_BITS),
    }
    if design.cascade.reloadable:
        flags = {f"COMMAND_{each.name}": each for each in Command} | {f"STATUS_{each.name}": each for each in Status}
        files[f"{name}.h"] = render(
            "driver.h",
            design,
            registers=Register,
            flags=flags,
            identity=identity(design.cascade),
            **_tuning(design),
        )
    return files


def coefficient_header(design: Design, core_name: str) -> str:
    """A retuned filter as a C array, for the driver of the core that it was fitted to."""
    return render(
        "tuning.h",
        design,
        core=core_name,
        format_id=identity(design.cascade)[Register.FORMAT_ID],
        **_tuning(design),
    )


def _tuning(design: Design) -> dict[str, list[int]]:
    return {"words": [value for _, value in coefficient_writes(design.cascade)]}
