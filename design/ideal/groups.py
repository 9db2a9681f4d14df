"""Which filters are quantised together: each mask on its own, and the product of all the others."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..errors import CannotMeetError, InputError
from ..limits import MAX_GAIN_DB
from ..numerics.biquad import Biquad, dc_gain, decibels
from ..numerics.extremes import gains_absorbed
from ..numerics.goals import Goal, MaskGoal, ToleranceGoal
from ..spec.filters import ByMask
from ..spec.settings import Spec
from .resolve import MONOTONE_FAMILIES, IdealFilter, attenuation_db

DEFAULT_FLOOR_DB = -80.0
_FLOOR_UNDER_ATTENUATION_DB = 20.0
# An ideal gain this near to 1 is 1 but for round-off.
_UNITY = 1e-6


@dataclass(frozen=True)
class Group:
    """`filters` are positions in the spec, counted from 0."""

    filters: tuple[int, ...]
    ideal: tuple[Biquad, ...]
    goal: Goal


def group_filters(spec: Spec, ideals: Sequence[IdealFilter], exact_dc: bool | None) -> list[Group]:
    """In the order of each group's first filter. With no `exact_dc`, it is asked where the ideal gain is 1."""
    groups = _groups(spec, ideals)
    if any(ideal.integrates for ideal in ideals):
        return _controller_first(groups)
    gains = [float(dc_gain(group.ideal)) for group in groups]
    if exact_dc is None:
        exact_dc = all(abs(gain - 1) < _UNITY for gain in gains)
    if not exact_dc:
        return groups
    for group, gain in zip(groups, gains, strict=True):
        if gain <= 0 or abs(decibels(gain)) >= spec.precision.tolerance_db:
            raise CannotMeetError(
                f"filter {group.filters[0] + 1} has a gain of {gain:.6g} at DC, too far from 1 to make it so; "
                "remove precision.exact_dc"
            )
    return [replace(group, goal=replace(group.goal, exact_dc=True)) for group in groups]


def _controller_first(groups: list[Group]) -> list[Group]:
    """The integrator's share reaches the output through the masks, so they have to pass DC unchanged."""
    (first,) = (group for group in groups if isinstance(group.goal, ToleranceGoal))
    masks = [group for group in groups if group is not first]
    if wrong := [group for group in masks if abs(dc_gain(group.ideal) - 1) > _UNITY]:
        raise CannotMeetError(
            f"filter {wrong[0].filters[0] + 1} follows an integrator, so it has to pass DC unchanged: "
            "make it a lowpass or bandstop with no gain_db, and set precision.exact_dc = true"
        )
    return [first, *(replace(group, goal=replace(group.goal, exact_dc=True)) for group in masks)]


def _groups(spec: Spec, ideals: Sequence[IdealFilter]) -> list[Group]:
    groups, tolerance_db = [], spec.precision.tolerance_db
    for index, (table, ideal) in enumerate(zip(spec.filter, ideals, strict=True)):
        if ideal.mask:
            keeps_shape = isinstance(table, ByMask) and table.family in MONOTONE_FAMILIES
            goal = MaskGoal(ideal.mask, ideal.sections if keeps_shape else None, tolerance_db)
            groups.append(Group((index,), ideal.sections, goal))
    if others := tuple(index for index, ideal in enumerate(ideals) if not ideal.mask):
        deepest = max(attenuation_db(spec.filter[index]) or 0 for index in others)
        floor_db = spec.precision.floor_db or min(DEFAULT_FLOOR_DB, -deepest - _FLOOR_UNDER_ATTENUATION_DB)
        try:
            sections = gains_absorbed([section for index in others for section in ideals[index].sections])
            tolerance = ToleranceGoal(tuple(sections), tolerance_db, floor_db)
            in_range = abs(20 * math.log10(tolerance.peak)) <= 2 * MAX_GAIN_DB
        except (OverflowError, ValueError):
            in_range = False
        if not in_range:
            raise InputError(f"the filters together peak over {2 * MAX_GAIN_DB:g} dB from unity; check their gains")
        groups.append(Group(others, tolerance.ideal, tolerance))
    return sorted(groups, key=lambda group: group.filters)
