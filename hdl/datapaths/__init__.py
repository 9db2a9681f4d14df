"""The data path of each architecture. All compute the same cascade."""

from .folded import folded_path
from .pipelined import pipelined_path

DATAPATHS = {"folded": folded_path, "pipelined": pipelined_path, "lookahead": pipelined_path}
