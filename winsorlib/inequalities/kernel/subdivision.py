"""Cutting a box into pieces, on each of which interval arithmetic shows a relation."""

import math
from collections import deque
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from mpmath import libmp

from winsorlib.inequalities.kernel import enclosures as enclose
from winsorlib.inequalities.kernel.boxes import Spans
from winsorlib.inequalities.kernel.enclosures import Bounds, signs
from winsorlib.inequalities.kernel.expression import Relation, bit_size
from winsorlib.inequalities.kernel.intervals import PRECISIONS, Intervals, Slopes


class _Piece(NamedTuple):
    box: Spans
    cuts: tuple[str, ...] = ()  # the variables that were cut, in order
    bits: int = PRECISIONS[0]


class Subdivision:
    """An attempt to show `claim` wherever `conditions` hold in a box, and all are defined.

    It takes the largest pieces first, so that what is left is small.
    """

    def __init__(
        self, claim: Relation, conditions: Sequence[Relation], box: Spans, work: int
    ) -> None:
        self._claim, self._conditions = claim, conditions
        self._names = claim.gap.variables.union(*(c.gap.variables for c in conditions))
        self._queue = deque([_Piece(box)])
        #: How many pieces were examined, and how many operations that took.
        self.pieces = self.work = 0
        #: The pieces on which nothing was decided. The claim is proved if there are none.
        self.left: list[Spans] = []
        #: A point at which the claim fails, if one was met.
        self.failure: dict[str, Fraction] | None = None
        while self._queue and self.work < work and self.failure is None:
            self._examine(self._queue.popleft())
        self.left += [piece.box for piece in self._queue]

    def _examine(self, piece: _Piece) -> None:
        box = piece.box
        centre = {name: span.centre for name, span in box.items()}
        # The ends of a short piece must not be rounded together.
        short = (s.centre / s.width for s in box.values() if 0 < s.width < math.inf)
        bits = max([piece.bits, *(40 + bit_size(int(ratio)) for ratio in short)])
        whole = Intervals({name: span.bounds(bits) for name, span in box.items()}, bits)
        middle = Intervals({name: enclose.around(x, bits) for name, x in centre.items()}, bits)
        self._decide(piece, centre, whole, middle)
        self.pieces += 1
        self.work += 20 * len(box) + whole.work + middle.work

    def _decide(
        self, piece: _Piece, centre: dict[str, Fraction], whole: Intervals, middle: Intervals
    ) -> None:
        claim, admitted = self._claim, [whole.decide(c) for c in self._conditions]
        if False in admitted or whole.decide(claim):
            return
        at_centre = middle.decide(claim)
        if at_centre is False and all(map(middle.decide, self._conditions)):
            self.failure = centre
            self.left.append(piece.box)
            return
        spread: dict[str, Bounds] = {}
        if claim.sign in ("<", "<=") and (slopes := whole.slopes(claim.gap)) is not None:
            # The mean value theorem.
            bounds, bits = middle.bounds(claim.gap), whole.bits
            for name, slope in slopes.items():
                offset = enclose.add(whole.box[name], enclose.neg(middle.box[name]), bits)
                spread[name] = enclose.mul(slope, offset, bits)
                bounds = enclose.add(bounds, spread[name], bits)
            if signs(bounds)[0] >= (claim.sign == "<"):
                return
            if all(admitted) and (face := _lowest_face(piece.box, slopes)) != piece.box:
                self._queue.append(piece._replace(box=face))
                return
        finer = next((bits for bits in PRECISIONS if bits > piece.bits), None)
        if halves := self._halves(piece, spread if all(admitted) else {}):
            any_number_near = at_centre is None and piece.bits < PRECISIONS[2]
            self._queue.extend(
                half._replace(bits=finer) if any_number_near and finer else half for half in halves
            )
        elif finer:
            self._queue.append(piece._replace(bits=finer))
        else:
            self.left.append(piece.box)

    def _halves(self, piece: _Piece, spread: dict[str, Bounds]) -> list[_Piece]:
        """Cut the variable that blurs the claim most; every fourth time, the one cut least."""
        order = sorted((name for name in piece.box if name in self._names), key=piece.cuts.count)
        if len(piece.cuts) % 4 < 3:
            order.sort(key=lambda name: libmp.to_float(spread.get(name, enclose.ZERO)[0]))
        for name in order:
            if halves := piece.box[name].halves():
                cuts = (*piece.cuts, name)
                return [piece._replace(box=piece.box | {name: half}, cuts=cuts) for half in halves]
        return []


def _lowest_face(box: Spans, slopes: Slopes) -> Spans:
    """Fix each variable in which a function is monotone at the end where the function is least."""
    face = dict(box)
    for name, slope in slopes.items():
        least, most = signs(slope)
        end = box[name].low if least >= 0 else box[name].high if most <= 0 else None
        if isinstance(end, Fraction):
            face[name] = box[name]._replace(low=end, high=end)
    return face
