"""From a spec to a design: choose the architecture, quantise, and check the promises."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ..errors import CannotMeetError, InputError
from ..fixed.bounds import bounds_of
from ..fixed.cascade import Reloadable
from ..fixed.direct_words import Fitter, WordFormat, choose_format, explain_shortfall
from ..fixed.norms import require_boundable
from ..ideal.groups import Group, group_filters
from ..ideal.resolve import IdealFilter, ideal_filters
from ..plan.area import Resources
from ..plan.folded import plan_folded
from ..plan.output import output_stages
from ..plan.pipelined import plan_reloadable
from ..plan.plan import Planned
from ..result import Design, split
from ..spec.settings import Architecture, Spec
from .constant import Solution, solve_constant
from .fit import excesses, fit_notes

_CONTROL_LOGIC = Resources(luts=450, flip_flops=300, ram_blocks=2)


def design_filter(spec: Spec) -> Design:
    """Design and quantise. Raises `CannotMeetError` where a promise cannot be kept, where the clock
    gives too few cycles, or where `auto` expects every architecture to miss it."""
    clock, rate = spec.hardware.clock, spec.sample_rate * spec.samples.channels
    if clock and clock < rate:
        raise CannotMeetError(
            f"{spec.samples.channels} channel(s) at {spec.sample_rate:g} Hz need a clock of at least "
            f"{math.ceil(rate)} Hz, and clock is {clock:.0f} Hz; raise clock, or use several cores"
        )
    ideals = ideal_filters(spec)
    groups = group_filters(spec, ideals, spec.precision.exact_dc)
    require_boundable([section for group in groups for section in group.ideal])
    solution, reason = _choose(spec, groups)
    design = _finish(spec, ideals, groups, solution, reason)
    return replace(design, notes=design.notes + fit_notes(spec, solution, lambda other: _choose(other, groups)[0]))


def retune_design(built: Design, spec: Spec) -> Design:
    """Fit the filters of `spec` into the word lengths of a reloadable core, with the promises kept."""
    if not built.cascade.reloadable:
        raise InputError(f'{built.name} is not reloadable; build it with hardware.control = "axi4-lite" or "wishbone"')
    given = {"sample_rate": spec.sample_rate, **spec.samples.model_dump(exclude_unset=True)}
    for key, value in {"sample_rate": built.spec.sample_rate, **built.spec.samples.model_dump()}.items():
        if given.get(key, value) != value:
            raise InputError(f"{key} is {given[key]:g} in the new spec, but the core was built for {value:g}")
    precision = spec.precision.model_copy(
        update={"rounding": built.cascade.rounding, "coefficient_bits": None, "state_bits": None}
    )
    kept = {"samples": built.spec.samples, "hardware": built.spec.hardware, "reserve": built.spec.reserve}
    spec = spec.model_copy(update={**kept, "precision": precision})
    ideals = ideal_filters(spec)
    groups = group_filters(spec, ideals, spec.precision.exact_dc)
    fitter, words, notes = Fitter(spec, groups), WordFormat.of(built.cascade), []
    if groups[0].goal.exact_dc and not spec.precision.exact_dc and fitter.shortfall(words):
        groups = group_filters(spec, ideals, False)
        fitter, notes = Fitter(spec, groups), ["this core's words are too short to make the gain at DC exactly 1"]
    if shortfall := explain_shortfall(fitter, words):
        raise CannotMeetError(f"{spec.name} does not fit {built.name}: {shortfall}")
    fitted = fitter.fit(words)
    cascade = replace(fitted.cascade, reloadable=built.cascade.reloadable)
    planned = Planned(built.plan, built.cycles_per_sample, built.latency_cycles, built.resources)
    tuned = _finish(spec, ideals, groups, Solution(cascade, fitted.norms, fitted.group_sizes, planned), built.reason)
    return replace(tuned, notes=(*tuned.notes, *notes))


def _choose(spec: Spec, groups: Sequence[Group]) -> tuple[Solution, str]:
    if spec.hardware.architecture == "auto":
        return _cheapest_that_keeps_up(spec, groups)
    return _solve(spec, groups, spec.hardware.architecture), "as the spec asks"


def _solve(spec: Spec, groups: Sequence[Group], architecture: Architecture) -> Solution:
    if spec.hardware.control == "none":
        return solve_constant(spec, groups, architecture)
    fitter = Fitter(spec, groups)
    fitted = fitter.fit(choose_format(fitter))
    cascade = fitted.cascade
    planned = plan_folded(cascade, spec) if architecture == "folded" else plan_reloadable(cascade, spec.hardware)
    # Long enough that the frame to clear has not yet entered when an overflow is seen at the output.
    in_flight = len(planned.plan.units) + output_stages(cascade) if planned.plan.units else planned.latency_cycles
    assert cascade.reloadable
    reloadable = Reloadable(cascade.reloadable.coefficient_bits, math.ceil((in_flight + 3) / cascade.channels) + 1)
    planned = replace(planned, resources=planned.resources + _CONTROL_LOGIC)
    return Solution(replace(cascade, reloadable=reloadable), fitted.norms, fitted.group_sizes, planned)


def _cheapest_that_keeps_up(spec: Spec, groups: Sequence[Group]) -> tuple[Solution, str]:
    hardware = spec.hardware
    if not hardware.clock:
        return _solve(spec, groups, "pipelined"), "no clock is given"
    options: dict[Architecture, Solution] = {}
    verdicts: dict[Architecture, str] = {}
    architectures: tuple[Architecture, ...] = ("folded", "pipelined", "lookahead")
    for architecture in architectures:
        if (architecture == "folded" and hardware.multipliers == "logic") or (
            architecture == "lookahead" and (options or hardware.control != "none")
        ):
            continue
        try:
            solution = _solve(spec, groups, architecture)
        except CannotMeetError as error:
            if architecture != "folded":
                raise
            verdicts[architecture] = str(error).partition(";")[0].replace("a folded core", "folded")
            continue
        if solution.planned.slow_sections:
            verdicts[architecture] = f"{architecture} is estimated to miss the clock"
        else:
            options[architecture] = solution
            verdicts[architecture] = f"{architecture} costs about {solution.planned.resources.cost:.0f} LUTs"
            verdicts[architecture] += ", and does not fit the part" * bool(excesses(solution))
    if not options:
        raise CannotMeetError(
            f"no architecture is estimated to run at {hardware.clock / 1e6:g} MHz on {hardware.target} "
            f"({'; '.join(verdicts.values())}). The samples need only "
            f"{math.ceil(spec.sample_rate * spec.samples.channels)} Hz: "
            "lower clock, or name an architecture and let `synth` judge it"
        )
    best = min(options.values(), key=lambda each: (bool(excesses(each)), each.planned.resources.cost))
    return best, f"the cheapest that keeps up, with blocks counted as LUTs: {'; '.join(verdicts.values())}"


def _finish(
    spec: Spec, ideals: tuple[IdealFilter, ...], groups: Sequence[Group], solution: Solution, reason: str
) -> Design:
    cascade, planned = solution.cascade, solution.planned
    parts = split(cascade.biquads(), solution.group_sizes)
    notes = [f"filter {number}: {note}" for number, ideal in enumerate(ideals, 1) for note in ideal.notes]
    margins = tuple(group.goal.margin_db(part) for group, part in zip(groups, parts, strict=True))
    for group, part, margin in zip(groups, parts, margins, strict=True):
        if spec.precision.coefficient_bits and margin > 0 and len(group.goal.violations(part)):
            notes.append(
                f"filter {group.filters[0] + 1}: the passband strays over tolerance_db from its family's shape"
            )
    if planned.slow_sections:
        notes.append("the core is estimated to miss the clock; run `synth` for the real figure")
    design = Design(
        spec,
        ideals,
        cascade,
        solution.group_sizes,
        margins,
        bounds_of(cascade, solution.norms),
        planned.plan,
        planned.cycles_per_sample,
        planned.latency_cycles,
        planned.resources,
        reason,
        (*spec.notes, *notes),
        groups[0].goal.exact_dc,
    )
    lost = [promise for promise in design.promises() if not promise.kept]
    if lost and not spec.precision.widths_by_hand:
        raise CannotMeetError(f"cannot keep the promise: {lost[0].title} ({lost[0].detail}); relax the spec")
    return design
