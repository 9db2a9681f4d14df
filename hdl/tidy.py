"""Makes Yosys's Verilog readable, by folding its numbered wires back into the statements that use them.

Only copies, multiplexers and one-bit gates are folded, and only into each other or into a register.
All of those have operands as wide as their result, so no rule of extension or sign can come into play.
"""

import re
from collections import Counter

_NUMBERED = re.compile(r"(?<![\w\\.])_\d+_(?!\w)")
_WHOLE = re.compile(_NUMBERED.pattern + r"(?!\[)")
_NAME = r"(?:\\\S+ |\w+)"
_OPERAND = rf"(?:{_NAME}(?:\[[\d:]+\])?|\d+'h\w+|\{{[^?;{{}}]*\}})"
_STATEMENT = re.compile(rf"(?:  assign (?P<wire>{_NAME}) =|    {_NAME} <=) (?P<value>.*);")
_SAME_WIDTH = re.compile(rf"{_OPERAND}|{_OPERAND} \? {_OPERAND} : {_OPERAND}")
_GATE = re.compile(rf"~ ({_NAME})|({_NAME}) [&|] ({_NAME})")
_ZEROED_RAM = re.compile(r"  initial begin\n(?:    (\S+ ?)\[(\d+)\] = \d+'[hd]0+;\n){8,}  end\n")


def tidy(verilog: str) -> str:
    modules = re.split(r"(?<=\nendmodule\n)", _ZEROED_RAM.sub(_as_loop, verilog))
    return re.sub(r"(always @\(posedge \w+\))\n +(\S+ +<=)", r"\1 \2", "".join(map(_folded, modules)))


def _folded(module: str) -> str:
    lines, uses = module.split("\n"), Counter(_NUMBERED.findall(module))
    bits = set(re.findall(rf"^  (?:wire|reg) ({_NAME})(?: = \S+)?;", module, re.MULTILINE))

    def is_foldable(statement: re.Match[str]) -> bool:
        gate = _GATE.fullmatch(statement["value"])
        is_one_bit = gate and {statement["wire"], *filter(None, gate.groups())} <= bits
        return bool(is_one_bit or _SAME_WIDTH.fullmatch(statement["value"]))

    statements = {
        index: found for index, line in enumerate(lines) if (found := _STATEMENT.fullmatch(line)) and is_foldable(found)
    }
    used_here = Counter(name for found in statements.values() for name in _WHOLE.findall(found["value"]))
    # A wire that is folded is named just three times: declared, assigned and used.
    values = {
        found["wire"]: found["value"]
        for found in statements.values()
        if (uses[found["wire"]], used_here[found["wire"]]) == (3, 1)
    }

    def expanded(value: str) -> str:
        def replace(use: re.Match[str]) -> str:
            if use[0] not in values:
                return use[0]
            inner = expanded(values[use[0]])
            is_last_choice = use.end() == len(value) and (use.start() == 0 or " ? " in value)
            return inner if is_last_choice or re.fullmatch(_OPERAND, inner) else f"({inner})"

        return _WHOLE.sub(replace, value)

    kept = []
    for index, line in enumerate(lines):
        found, declared = statements.get(index), re.fullmatch(r"  wire (?:\[\d+:0\] )?(_\d+_);", line)
        if found and found["wire"] not in values:
            kept.append(f"{line[: found.start('value')]}{expanded(found['value'])};")
        elif not found and not (declared and declared[1] in values):
            kept.append(line)
    return "\n".join(kept)


def _as_loop(found: re.Match[str]) -> str:
    """A line for every word of a large RAM slows each tool down."""
    memory, last = found[1], found[2]
    counter = "clear_" + re.sub(r"\W", "", memory)
    loop = f"for ({counter} = 0; {counter} <= {last}; {counter} = {counter} + 1) {memory}[{counter}] = 0;"
    return f"  integer {counter};\n  initial {loop}\n"
