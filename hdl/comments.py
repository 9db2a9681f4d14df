"""The comments that head the blocks of the printed RTL."""

from ..design.fixed.cascade import Cascade


def section_comment(cascade: Cascade, index: int) -> list[str]:
    """Its recurrence and word format."""
    section = cascade.sections[index]
    terms = [f"{tap} {word}[n-{delay}]" if delay else f"{tap} {word}[n]" for word, delay, tap in section.taps()]
    total = " + ".join(terms).replace("+ -", "- ")
    lines = [
        f"y[n] = ({total}) / 2^{section.shift}" + ", until it is reloaded" * bool(cascade.reloadable),
        f"y is signed, {section.width} bits, {section.fraction_bits} of them fraction; rounding: {cascade.rounding}",
    ]
    return lines + ["r is what the rounding leaves over"] * any(section.error_feedback)


def unit_comment(cascade: Cascade, sections: range) -> list[str]:
    """For a folded unit, whose sections share one word format."""
    recurrences = [f"s{index + 1}: {section_comment(cascade, index)[0]}" for index in sections]
    title = "one multiplier runs a microprogram over state in RAM"
    return [title, *recurrences, *section_comment(cascade, sections[-1])[1:]]
