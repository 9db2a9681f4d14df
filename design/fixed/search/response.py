"""The frequency response of a draft, and its slope with each coefficient."""

from collections import defaultdict
from fractions import Fraction

import numpy as np

from ...numerics.arrays import Complexes, Floats
from ..structures.draft import ONE, Draft, X


class DraftResponse:
    """The nodes obey (I - W) y = b at each frequency, and both sides are linear in the coefficients."""

    def __init__(self, draft: Draft, w: Floats) -> None:
        count = len(draft.nodes)
        columns = {node.name: index for index, node in enumerate(draft.nodes)} | {X: count}
        terms: dict[tuple[str, int, int], list[tuple[int, Fraction | int]]] = defaultdict(list)
        for row, node in enumerate(draft.nodes):
            terms[ONE, row, row].append((0, -1))
            for tap in node.taps:
                for name, factor in tap.weight.items():
                    terms[name, row, columns[tap.source]].append((tap.delay, factor))
        names = list(draft.values)
        self._fixed, self._count = np.zeros((len(w), count, count + 1), complex), len(names)
        self._terms: list[tuple[int, int, int, Complexes]] = []
        for (name, row, column), taps in terms.items():
            # Taken about its value at DC, so that an accumulator's 1 - z^-1 loses nothing.
            entry = float(sum(factor for _, factor in taps)) + sum(float(f) * np.expm1(-1j * w * d) for d, f in taps)
            if name == ONE:
                self._fixed[:, row, column] = entry
            else:
                self._terms.append((names.index(name), row, column, np.asarray(entry)))

    def at(self, values: Floats) -> tuple[Complexes, Complexes]:
        """H at each frequency, and a column of slopes for each coefficient."""
        system = self._fixed.copy()
        for index, row, column, entry in self._terms:
            system[:, row, column] += values[index] * entry
        try:
            inverse = np.linalg.inv(-system[:, :, :-1]) if system.shape[1] > 1 else -1 / system[:, :, :1]
        except np.linalg.LinAlgError:  # a trial has put a pole on the grid
            inverse = np.full(system[:, :, :-1].shape, np.nan)
        nodes = np.column_stack([(inverse @ system[:, :, -1:])[:, :, 0], np.ones(len(system))])
        slopes = np.zeros((len(system), self._count), complex)
        for index, row, column, entry in self._terms:
            slopes[:, index] += inverse[:, -1, row] * entry * nodes[:, column]
        return nodes[:, -2], slopes
