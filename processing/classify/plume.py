"""The aerosol above the lowest kilometre or two, measured on a mean backscatter profile."""

from dataclasses import dataclass
from math import isfinite, nan

import numpy as np

from processing.types import Bools, Floats

_SMOOTHING_M = 200.0
_HIGHEST_M = 7500.0
EDGE = 0.45
"""A plume ends where it falls to this share of its own strength."""
_GAP = 0.25
_PROBE_M = (1700.0, 2300.0)
"""Sea salt does not reach this high, so aerosol that fills it is a plume, gap below or not."""
_LEAST_DEEP_BACKSCATTER = 4e-7
_SHALLOW_M = 1200.0
_LEAST_THICKNESS_M = 500.0


@dataclass(frozen=True)
class Plume:
    """Heights are above the instrument. The rest is NaN where there is no profile to measure."""

    base_m: float
    top_m: float
    share: float = nan
    """Of the column's backscatter."""
    column: float = nan
    """The whole column's integrated backscatter, in sr⁻¹."""


def find_plume(
    height_m: Floats,
    backscatter: Floats,
    layer_m: tuple[float, float],
    mixed_top_m: float,
    hazy: bool = False,
) -> Plume | None:
    """The plume around an elevated layer or, with none, aerosol that is deep without a gap.

    `layer_m` is the layer's base and top, or NaN. Where a photometer shows the sky to be `hazy`,
    deep aerosol counts however weak it looks, as it may to an uncalibrated instrument.
    """
    known = np.isfinite(backscatter) & (height_m <= _HIGHEST_M)
    lofted = isfinite(layer_m[0])
    low, high = layer_m if lofted else _PROBE_M
    probed = (height_m >= low) & (height_m <= high)
    if not probed.any() or known[probed].mean() < 0.7:
        return Plume(*layer_m) if lofted else None
    profile = _smoothed(height_m, backscatter, known)
    level = float(np.percentile(profile[probed], 60 if lofted else 20))
    certain = lofted or (hazy and is_above_sea_salt(mixed_top_m))
    if level <= (0 if certain else _LEAST_DEEP_BACKSCATTER):
        return Plume(*layer_m) if lofted else None
    base, top = _edges(height_m, profile / level, int(np.where(probed, profile, 0).argmax()))
    if base is None:
        capped = mixed_top_m < top - _LEAST_THICKNESS_M
        base = low if lofted else mixed_top_m if capped else 0.0
    aloft = (height_m >= (base if lofted else max(base, _SHALLOW_M))) & (height_m <= top)
    whole = max(profile[height_m <= top + 1000].sum(), profile[aloft].sum())
    gate = float(height_m[1] - height_m[0])
    return Plume(base, top, float(profile[aloft].sum() / whole), float(whole * gate))


def deep_plume(top_m: float) -> Plume | None:
    """Aerosol from the ground to `top_m`, if that is deep, where no profile could be retrieved."""
    return Plume(0.0, top_m) if is_above_sea_salt(top_m) else None


def is_above_sea_salt(height_m: float) -> bool:
    """Whether aerosol that reaches so high can be no marine layer."""
    return height_m >= _PROBE_M[1]


def _smoothed(height_m: Floats, backscatter: Floats, known: Bools) -> Floats:
    filled = np.interp(height_m, height_m[known], backscatter[known], right=0)
    half = int(_SMOOTHING_M / 2 / (height_m[1] - height_m[0]))
    window = np.full(2 * half + 1, 1 / (2 * half + 1))
    return np.convolve(np.pad(filled, half, "edge"), window, "valid")


def _edges(height_m: Floats, relative: Floats, peak: int) -> tuple[float | None, float]:
    """The base is None if no gap parts the plume from the ground."""
    gaps = np.flatnonzero(relative < _GAP)
    below, above = gaps[gaps < peak], gaps[gaps > peak]
    first, last = below.max(initial=0), above.min(initial=relative.size)
    dense = height_m[first:last][relative[first:last] >= EDGE]
    return float(dense[0]) if below.size else None, float(dense[-1])
