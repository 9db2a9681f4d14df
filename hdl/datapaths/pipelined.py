"""The `pipelined` and `lookahead` data path: each section's planned network, wired up."""

from amaranth.hdl import Cat, Const, Signal, Value, signed

from ...design.fixed.cascade import Cascade
from ...design.plan.netlist import Node
from ...design.plan.network import Network
from ..arithmetic import add_product, low_bits, named, round_sum
from ..memories import delay_line
from ..pipeline import Pipeline


def constant_section(pipeline: Pipeline, stage: int, cascade: Cascade, index: int, network: Network, x: Value) -> Value:
    """Section `index` on `x`, which is valid at `stage`. Its y is valid `network.stages` later."""
    m, section, prefix = pipeline.m, cascade.sections[index], f"s{index + 1}"
    total = Signal(signed(cascade.sum_bits(index)), name=f"{prefix}_sum")
    rounded = round_sum(cascade, total, section.shift, section.width)
    y = named(m, f"{prefix}_y", rounded.y, section.width)
    signals = {"x": x, "y": y, "r": rounded.r, "sum": total}
    wires: dict[Node, Value] = {}
    output = None
    for number, (node, bits) in enumerate(network.widths.items()):
        name, operands = f"{prefix}_{node.operation}{number}", [wires[operand] for operand in node.operands]
        if node.operation == "constant":
            wires[node] = Const(node.value, signed(2))
        elif node.operation == "piece":
            wires[node] = Signal(signed(bits), name=name)
        elif node.operation in signals:
            wires[node] = signals[node.operation]
        elif node.operation != "register":
            wires[node] = named(m, name, _operation(node, bits, *operands), bits)
        elif node.value > 1:
            wires[node] = delay_line(
                m, name, operands[0][:bits].as_signed(), node.value, pipeline.step(stage + node.stage)
            )
        else:
            is_output = operands[0] is y
            wires[node] = Signal(
                signed(section.width if is_output else bits),
                name=name,
                reset_less=node not in network.history,
            )
            output = wires[node] if is_output else output
            with m.If(pipeline.step(stage + node.stage)):
                m.d.sync += wires[node].eq(operands[0])
    m.d.comb += total.eq(wires[network.total.node] << network.total.shift)
    m.d.comb += [wires[piece].eq(wires[value.node] << value.shift) for piece, value in network.pieces.items()]
    return pipeline.register(y, stage + network.total.stage, f"{prefix}_y") if output is None else output


def _operation(node: Node, bits: int, left: Value, right: Value | None = None) -> Value:
    match node.operation:
        case "multiply":
            return left * node.value
        case "top":
            return left.shift_right(node.value)
        case "bottom":
            return low_bits(left, node.value)
    assert right is not None
    if node.operation == "join":
        return Cat(low_bits(left, node.shifts[1]), right).as_signed()
    if node.operation == "subtract" and node.shifts[0]:
        return left.shift_left(node.shifts[0]) - right
    low, high = (right, left) if node.shifts[0] else (left, right)
    places = node.untouched_bits
    if node.operation == "subtract":
        upper = low.shift_right(places) - high
    elif any(map(_is_product, node.operands)):
        upper = add_product(low.shift_right(places), high, bits - places)
    else:
        upper = low.shift_right(places) + high
    return Cat(low_bits(low, places), upper).as_signed()


def _is_product(node: Node) -> bool:
    return _is_product(node.operands[0]) if node.operation == "register" else node.operation == "multiply"
