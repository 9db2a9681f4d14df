"""The excerpts in docs/rtl.md are what the printers write today. Run this file to bring them up to date."""

import re
import textwrap
import tomllib
from pathlib import Path

from iirforge.design import design_filter, parse_spec
from iirforge.hdl import to_verilog, to_vhdl

PAGE = Path(__file__).parents[2] / "docs" / "rtl.md"


def fenced(language):
    return re.compile(rf"(?<=```{language}\n).*?(?=```)", re.S)


def current_page():
    page = PAGE.read_text()
    core = design_filter(parse_spec(tomllib.loads(fenced("toml").search(page)[0])))
    for language, text in (("verilog", to_verilog(core)), ("vhdl", to_vhdl(core))):
        _, heading, body, *_ = re.split(r"(?m)^  (?://|--) -+\n", text)
        opening = re.match(r".*?^  end( process;)?\n", heading + body, re.S | re.M)[0]
        page = fenced(language).sub(textwrap.dedent(opening), page, count=1)
    return page


def test_the_excerpts_are_current():
    assert PAGE.read_text() == current_page(), f"run `python {Path(__file__).name}`"


if __name__ == "__main__":
    PAGE.write_text(current_page())
