"""The design stage: from a spec to a fixed-point cascade and its bounds. docs/python.md is the guide."""

from .compiler.choose import design_filter, retune_design
from .design_file import design_to_json, load_design
from .errors import CannotMeetError, CheckFailedError, IirforgeError, InputError, MissingToolError
from .ideal.cookbook import equaliser_section, first_order_section
from .ideal.curves import analog_curve, standard_curve
from .ideal.importers import import_filter
from .ideal.resolve import IdealFilter, ideal_filters
from .numerics.biquad import Biquad, response, to_sos
from .numerics.extremes import section_peaks
from .result import Design, Promise
from .spec.load import load_spec, parse_spec
from .spec.settings import Spec

__all__ = [
    "Biquad",
    "CannotMeetError",
    "CheckFailedError",
    "Design",
    "IdealFilter",
    "IirforgeError",
    "InputError",
    "MissingToolError",
    "Promise",
    "Spec",
    "analog_curve",
    "design_filter",
    "design_to_json",
    "equaliser_section",
    "first_order_section",
    "ideal_filters",
    "import_filter",
    "load_design",
    "load_spec",
    "parse_spec",
    "response",
    "retune_design",
    "section_peaks",
    "standard_curve",
    "to_sos",
]
