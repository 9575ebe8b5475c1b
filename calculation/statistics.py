"""The few statistics that the methods use."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from .prices import rounded, settle


def mean(numbers: Sequence[Decimal]) -> Decimal:
    return sum(numbers, Decimal(0)) / len(numbers)


def weighted_mean(pairs: Iterable[tuple[Decimal, Decimal]]) -> Decimal:
    money = volume = Decimal(0)
    for price, weight in pairs:
        money += price * weight
        volume += weight
    return money / volume


def quantile(ordered: Sequence[Decimal], fraction: Decimal) -> Decimal:
    """By linear interpolation between the two nearest ranks."""
    rank, part = divmod((len(ordered) - 1) * fraction, 1)
    below = ordered[int(rank)]
    return below + (ordered[int(rank) + 1] - below) * part if part else below


def median(numbers: Iterable[Decimal]) -> Decimal:
    return quantile(sorted(numbers), Decimal("0.5"))


def within_fences(numbers: Sequence[Decimal], iqrs: Decimal) -> list[Decimal]:
    ordered = sorted(numbers)
    first, third = quantile(ordered, Decimal("0.25")), quantile(ordered, Decimal("0.75"))
    low, high = settle(first - iqrs * (third - first)), settle(third + iqrs * (third - first))
    return ordered[bisect_left(ordered, low, key=settle) : bisect_right(ordered, high, key=settle)]


class Regression(NamedTuple):
    intercept: Decimal
    slope: Decimal
    r_squared: Decimal


Solver = Callable[[list[float], list[float]], tuple[float, float, float]]
_float = lru_cache(maxsize=4096)(float)  # one day's mean is in a year of fits


def least_squares(xs: list[float], ys: list[float]) -> tuple[float, float, float]:
    """The intercept, the slope and R²."""
    import numpy as np  # these two take over a second to import
    from statsmodels.regression.linear_model import OLS

    fit = OLS(np.array(ys), np.column_stack((np.ones(len(xs)), xs)), hasconst=True).fit()
    return float(fit.params[0]), float(fit.params[1]), float(fit.rsquared)


def regress(pairs: Sequence[tuple[Decimal, Decimal]], solver: Solver = least_squares) -> Regression | None:
    """Ordinary least squares of y on x. None when either side is constant, where R² means nothing."""
    xs, ys = [_float(x) for x, _ in pairs], [_float(y) for _, y in pairs]
    if len(set(xs)) < 2 or len(set(ys)) < 2:
        return None
    intercept, slope, r_squared = map(Decimal, solver(xs, ys))
    # The last digits of a float vary with the machine and the library, so they are dropped.
    return Regression(rounded(intercept, 12), rounded(slope, 12), rounded(r_squared, 10))
