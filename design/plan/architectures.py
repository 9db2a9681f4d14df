"""Every architecture, in the order in which `auto` tries them."""

from .folded import FOLDED
from .lookahead import LOOKAHEAD
from .pipelined import PIPELINED
from .spread import SPREAD

ARCHITECTURES = {"folded": FOLDED, "pipelined": PIPELINED, "spread": SPREAD, "lookahead": LOOKAHEAD}
