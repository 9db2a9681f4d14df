"""Ports, and the interfaces that their names put them in."""

from collections.abc import Sequence
from typing import NamedTuple

_STREAM, _MEMORY_MAPPED = "xilinx.com:interface:axis:1.0", "xilinx.com:interface:aximm:1.0"
# The title and Vivado's bus definition of each interface, by the prefix of its ports.
_KINDS = {
    "clk": ("Clock", "xilinx.com:signal:clock:1.0"),
    "rst": ("Reset: synchronous, active high", "xilinx.com:signal:reset:1.0"),
    "aresetn": ("Reset: synchronous, active low", "xilinx.com:signal:reset:1.0"),
    "s_axis": ("Samples in: AXI4-Stream", _STREAM),
    "m_axis": ("Samples out: AXI4-Stream", _STREAM),
    "s_axil": ("Registers: AXI4-Lite", _MEMORY_MAPPED),
    "wb": ("Registers: Wishbone", ""),
    "": ("Other ports", ""),
}


class Port(NamedTuple):
    name: str
    is_input: bool
    bits: int

    @property
    def is_clock(self) -> bool:
        return self.name == "clk"

    @property
    def is_reset(self) -> bool:
        return self.name in ("rst", "aresetn")

    @property
    def is_active_low(self) -> bool:
        return self.name == "aresetn"


class Interface(NamedTuple):
    """`bus` is empty where Vivado has no definition of it."""

    name: str
    title: str
    bus: str
    ports: list[Port]
    parameters: dict[str, str]

    def role(self, port: Port) -> str:
        """The bus definition's name for the port."""
        return "RST" if port.is_reset else port.name.removeprefix(f"{self.name}_").upper()


def interfaces_of(ports: Sequence[Port]) -> list[Interface]:
    groups: dict[str, list[Port]] = {name: [] for name in _KINDS}
    for port in ports:
        groups[next((name for name in _KINDS if f"{port.name}_".startswith(f"{name}_")), "")].append(port)
    clocked = [name for name, (_, bus) in _KINDS.items() if groups[name] and bus in (_STREAM, _MEMORY_MAPPED)]
    associated = {"BUSIF": clocked, "RESET": [port.name for port in ports if port.is_reset]}
    parameters = {
        "clk": {f"ASSOCIATED_{key}": ":".join(names) for key, names in associated.items() if names},
        "rst": {"POLARITY": "ACTIVE_HIGH"},
        "aresetn": {"POLARITY": "ACTIVE_LOW"},
        "s_axil": {"PROTOCOL": "AXI4LITE"},
    }
    return [Interface(name, *_KINDS[name], group, parameters.get(name, {})) for name, group in groups.items() if group]


def vivado_attributes(ports: Sequence[Port]) -> dict[str, dict[str, str]]:
    """For each port by name, as UG994 lists them. The first port of an interface carries its parameters."""
    attributes: dict[str, dict[str, str]] = {port.name: {} for port in ports}
    for interface in (each for each in interfaces_of(ports) if each.bus):
        for port in interface.ports:
            attributes[port.name]["X_INTERFACE_INFO"] = f"{interface.bus} {interface.name} {interface.role(port)}"
        if interface.parameters:
            pairs = ", ".join(f"{key} {value}" for key, value in interface.parameters.items())
            attributes[interface.ports[0].name]["X_INTERFACE_PARAMETER"] = pairs
    return attributes
