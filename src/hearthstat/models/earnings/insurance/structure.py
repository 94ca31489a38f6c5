"""The covariances of growth that the model implies.

    y_t = Σ_{s≤t} ζ_s + ε_t + θ ε_{t−1}        c_t = Σ_{s≤t} (φ ζ_s + ψ ε_s + ξ_s) + u_t

So each change is a row of loadings on independent shocks, linear in φ, ψ and θ, whatever it spans.

With time aggregation ζ_t arrives evenly through the year. That year's income then has half of it,
and a part with a twelfth of its variance that says when it came.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space

from hearthstat.errors import HearthstatError, listing
from hearthstat.models.earnings.insurance.growth import CONSUMPTION, INCOME, Change
from hearthstat.notices import Notice, note

PERMANENT, TRANSITORY, ERROR, TASTE = KINDS = ("permanent", "transitory", "error", "taste")
TIMING = "timing"
Span = tuple[int, int]  # of periods, both ends included


class Form(NamedTuple):
    aggregated: bool
    moving_average: bool
    measurement_error: bool
    varying: bool
    tied: Mapping[str, Sequence[Span]]
    spans: Sequence[Span]  # in each of which φ and ψ are constant; empty for one value


def _spans(waves: Sequence[int], first: int, last: int) -> list[Span]:
    """Periods with no wave share the variance of the next wave."""
    ends = [wave for wave in waves if first <= wave < last] + [last]
    return list(zip([first, *(end + 1 for end in ends)], ends, strict=False))


def _joined(spans: list[Span], first: int, last: int) -> list[Span]:
    inside = [own for own in spans if own[1] >= first and own[0] <= last]
    whole = [(inside[0][0], inside[-1][1])] if inside else []
    return sorted([own for own in spans if own not in inside] + whole)


class Structure:
    """`name` gives a period's label. Terms are the coefficients, and then the variances."""

    def __init__(self, changes: list[Change], form: Form, name: Callable[[int], str]) -> None:
        self.form, self.name, self.notices = form, name, list[Notice]()
        waves = {
            kind: sorted({end for own in changes if own.kind == kind for end in own[1:]})
            for kind in (INCOME, CONSUMPTION)
        }
        every = [*waves[INCOME], *waves[CONSUMPTION]]
        first, last = min(every), max(every)
        self.periods = np.arange(first - 1, last + 1)
        self.loadings = self._loadings(changes, bool(waves[CONSUMPTION]))
        self.spans = {
            PERMANENT: _spans(waves[INCOME][1:], first + 1, last),
            TRANSITORY: _spans(waves[INCOME], first, last),
        }
        if waves[CONSUMPTION]:
            errors = [(wave, wave) for wave in waves[CONSUMPTION]] * form.measurement_error
            self.spans |= {ERROR: errors, TASTE: [(first + 1, last)]}
        for kind, spans in self.spans.items():
            # The shocks at either end show in too few moments to be told apart.
            ends = (
                [(spans[0][0], spans[:2][-1][1]), (spans[-2:][0][0], last)]
                if kind in KINDS[:2]
                else []
            )
            for tie in form.tied.get(kind, ends) if form.varying else [(first, last)]:
                self.spans[kind] = _joined(self.spans[kind], *tie)

    def _loadings(self, changes: list[Change], spending: bool) -> dict[str, np.ndarray]:
        """(changes, kinds of shock, periods): the constant part, and that of each coefficient."""
        form, at = self.form, self.periods
        before, after = (np.array([own[k] for own in changes])[:, None] for k in (1, 2))
        during, ends = 1.0 * ((at > before) & (at <= after)), 1.0 * (at == after) - (at == before)
        income = np.array([own.kind == INCOME for own in changes])[:, None]

        def on(of_income: bool, **by_kind: np.ndarray) -> np.ndarray:
            parts = [
                by_kind.get(kind, 0 * ends) * (income == of_income) for kind in (*KINDS, TIMING)
            ]
            return np.stack(parts, axis=1)

        timing = ends * form.aggregated
        fixed = on(
            True, permanent=during - timing / 2, transitory=ends, timing=timing / np.sqrt(12)
        )
        found = {"": fixed + on(False, error=ends, taste=during)}
        spans = list(form.spans) or [(at[0], at[-1])]
        # A period belongs to the first span that does not end before it.
        place = np.minimum(np.searchsorted([end for _, end in spans], at), len(spans) - 1)
        for term, kind in [("phi", PERMANENT), ("psi", TRANSITORY)] * spending:
            for number, span in enumerate(spans):
                label = f"{term}.{self._label(span)}" if form.spans else term
                found[label] = on(False, **{kind: during * (place == number)})
        if form.moving_average and not form.aggregated:
            found["theta"] = on(True, transitory=1.0 * (at == after - 1) - (at == before - 1))
        return found

    def _label(self, span: Span) -> str:
        return "-".join(dict.fromkeys(map(self.name, span)))

    @property
    def coefficients(self) -> list[str]:
        return list(self.loadings)[1:]

    @property
    def variances(self) -> dict[str, tuple[str, Span]]:
        return {
            f"var_{kind}" + f".{self._label(span)}" * (len(spans) > 1): (kind, span)
            for kind, spans in self.spans.items()
            for span in spans
        }

    def related(self) -> np.ndarray:
        """(changes, changes): whether they share a shock, without which a moment is zero."""
        reach = np.abs(list(self.loadings.values())).sum(axis=0).reshape(len(self.loadings[""]), -1)
        return np.asarray(reach @ reach.T > 0)

    def model(
        self, first: np.ndarray, second: np.ndarray
    ) -> Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]:
        """From all terms to the covariances of these pairs of changes, and their Jacobian."""
        kinds, shares = (
            (*KINDS, TIMING),
            np.zeros((len(KINDS) + 1, len(self.periods), len(self.variances))),
        )
        for number, (kind, (start, end)) in enumerate(self.variances.values()):
            start = self.periods[0] if start == self.spans[kind][0][0] else start
            shares[kinds.index(kind), (self.periods >= start) & (self.periods <= end), number] = 1
        shares[-1] = shares[0]
        loadings = np.array(list(self.loadings.values())).reshape(
            len(self.loadings), len(self.loadings[""]), -1
        )
        # The moments are a quadratic in the coefficients, and linear in the variances.
        products = (loadings[:, None, first] * loadings[None, :, second]) @ shares.reshape(
            -1, shares.shape[2]
        )
        products = (products + products.transpose(1, 0, 2, 3)) / 2

        def evaluate(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            coefficients, variances = (
                np.append(1, values[: len(loadings) - 1]),
                values[len(loadings) - 1 :],
            )
            half = np.tensordot(coefficients, products, 1)
            design = np.tensordot(coefficients, half, 1)
            return design @ variances, np.hstack([2 * (half[1:] @ variances).T, design])

        return evaluate

    def _flat(self, first: np.ndarray, second: np.ndarray) -> list[str]:
        """The terms that these moments leave open, if θ and ψ are zero and so no help."""
        start = [0.6 * name.startswith("phi") for name in self.coefficients]
        point = np.r_[start, np.random.default_rng(0).uniform(1, 2, len(self.variances))]
        flat = np.abs(null_space(self.model(first, second)(point)[1], 1e-9)).sum(axis=1) > 1e-6
        return [
            n for n, own in zip([*self.coefficients, *self.variances], flat, strict=True) if own
        ]

    def identify(self, first: np.ndarray, second: np.ndarray) -> None:
        """Tie variances to their neighbours until these moments determine every term."""
        if (
            "theta" in self.loadings
            and not self.model(first, second)(
                np.r_[np.zeros(len(self.coefficients)), np.ones(len(self.variances))]
            )[1][:, len(self.coefficients) - 1].any()
        ):
            del self.loadings["theta"]
            problem = "No two waves are one period apart, so the transitory shock has no lag θ."
            self.notices.append(note("tied", problem))
        tied = []
        while flat := self._flat(first, second):
            open_ = [(name, *self.variances[name]) for name in flat if name in self.variances]
            if not (open_ := [own for own in open_ if len(self.spans[own[1]]) > 1]):
                raise HearthstatError(
                    f"the waves cannot identify {listing(flat)}. Add waves, or simplify the model "
                    "with `moving_average`, `measurement_error` or fewer `periods`."
                )
            middle = self.periods.mean()
            name, kind, span = max(
                open_, key=lambda own: (own[1] == ERROR, abs(sum(own[2]) / 2 - middle))
            )
            spans = self.spans[kind]
            place = spans.index(span)
            other = spans[
                place + 1
                if place == 0 or (span[1] < middle and place + 1 < len(spans))
                else place - 1
            ]
            self.spans[kind] = _joined(spans, min(*span, *other), max(*span, *other))
            tied.append(name)
        if tied:
            problem = "The waves cannot identify {terms} alone, so each is tied to its neighbour."
            self.notices.append(note("tied", problem, "", tied))
