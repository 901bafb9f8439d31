"""What a Raman lidar at the same station adds at night (Burjassot thesis, section 10.1.3)."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from processing.atmosphere.air import distance_km
from processing.atmosphere.photometer import angstrom_between
from processing.chains.ceilometer.periods import Period
from processing.chains.ceilometer.weather import Weather
from processing.signal.clear_mean import mean_of_known
from processing.types import Bools, DayInputs, Floats, Position, Product
from processing.types.status import Status

_DEFAULT_ANGSTROM, _ANGSTROM_ERROR, _LEAST_ANGSTROM_ERROR = 1.0, 0.4, 0.1
_ANGSTROM_REACH_H, _LONE_REACH_H = 15.0, 6.0
_CURVATURE = 0.2
"""How far the exponent in the visible may be from that towards the infrared."""
_SAME_STATION_KM = 50.0
_SHALLOWEST_M = 500.0
_CORRELATED_M = 500.0
_MOST_EXPONENT_ERROR = 1.0


@dataclass(frozen=True, eq=False)
class LidarMean:
    """A research lidar's profile over one of the ceilometer's periods."""

    wavelength_nm: int
    height_m: Floats
    values: Floats
    error: Floats


def lidar_means(
    weather: Weather, period: Period, quantity: str, raman_only: bool = False
) -> Iterator[LidarMean]:
    """Each wavelength of `extinction` or `backscatter` that overlaps half of the period."""
    for product in _beside(weather.inputs):
        rise = product.values.get("station_altitude", np.nan) - weather.inputs.position.altitude
        for name, values in product.values.items():
            if match := re.fullmatch(rf"{quantity}_(\d+)", name):
                status = product.values.get(f"status_{match[1]}", product.values.get("status"))
                rows = _during(product, period) & ((status == Status.RAMAN) | (not raman_only))
                if np.isfinite(values[rows]).any():
                    error = product.values.get(f"{name}_error", np.abs(values) * 0.2)
                    height = product.values["height"] + np.nan_to_num(rise)
                    means = mean_of_known(values[rows]), mean_of_known(error[rows])
                    yield LidarMean(int(match[1]), height, *means)


def raman_depth(
    weather: Weather, period: Period, wavelength_nm: float, clear_to_m: float
) -> tuple[float, float, tuple[float, float]] | None:
    """The Raman optical depth between two heights, carried to the ceilometer's wavelength by
    τ (λ / λ₀)^−γ; its error; and the heights."""
    means = list(lidar_means(weather, period, "extinction", raman_only=True))
    measured = _raman_angstrom(means, clear_to_m)
    for mean in sorted(means, key=lambda mean: abs(mean.wavelength_nm - wavelength_nm)):
        known = np.isfinite(mean.values + mean.error) & (mean.height_m <= clear_to_m)
        gaps = np.flatnonzero(np.diff(mean.height_m[known]) > _SHALLOWEST_M)
        used = np.flatnonzero(known)[: gaps[0] + 1 if gaps.size else None]
        if used.size < 2 or np.ptp(height := mean.height_m[used]) < _SHALLOWEST_M:
            continue
        depth = np.trapezoid(mean.values[used], height)
        noise = np.sqrt(np.trapezoid(mean.error[used] ** 2, height) * _CORRELATED_M)
        angstrom, doubt = night_angstrom(
            weather, period.middle, mean.wavelength_nm, wavelength_nm, measured
        )
        span = np.log(wavelength_nm / mean.wavelength_nm)
        error = np.hypot(noise, depth * doubt * span)
        carried = np.exp(-angstrom * span)
        return float(depth * carried), float(error * carried), (float(height[0]), float(height[-1]))
    return None


def _raman_angstrom(means: Sequence[LidarMean], top_m: float) -> tuple[float, float] | None:
    """From the optical depths at the lidar's outermost wavelengths, over the heights that both
    have; and its error, with that of carrying it into the infrared. None if a guess is as good."""
    if len({mean.wavelength_nm for mean in means}) < 2:
        return None
    short, *_, long = sorted(means, key=lambda mean: mean.wavelength_nm)
    height = short.height_m
    other = (np.interp(height, long.height_m, v, np.nan, np.nan) for v in (long.values, long.error))
    table = np.array([short.values, short.error, *other])
    table = table[:, np.isfinite(table).all(axis=0) & (height <= top_m)]
    gate, sums = float(height[1] - height[0]), table[::2].sum(axis=1)
    if table.shape[1] * gate < _SHALLOWEST_M or (sums <= 0).any():
        return None
    noise = np.sqrt((table[1::2] ** 2).sum(axis=1) * _CORRELATED_M / gate) / sums
    span = np.log(long.wavelength_nm / short.wavelength_nm)
    value, error = np.log(sums[0] / sums[1]) / span, np.hypot(np.hypot(*noise) / span, _CURVATURE)
    return (float(value), float(error)) if error < _ANGSTROM_ERROR and -0.5 < value < 3 else None


def night_angstrom(
    weather: Weather,
    time: np.datetime64,
    from_nm: float,
    to_nm: float,
    measured: tuple[float, float] | None = None,
) -> tuple[float, float]:
    """The extinction Ångström exponent and its error: interpolated between the photometer's last
    and next rows if both are within 15 h, else the setting, else what the lidar `measured`, else
    a row within 6 h, else 1.0."""
    given = weather.inputs.settings.angstrom
    if (photometer := weather.photometer) is not None and from_nm != to_nm:
        exponent = angstrom_between(photometer, from_nm, to_nm)
        hours = (photometer.time - time) / np.timedelta64(1, "h")
        near = (np.abs(hours) <= _ANGSTROM_REACH_H) & (exponent > -0.5) & (exponent < 3)
        before, after = np.flatnonzero(near & (hours <= 0)), np.flatnonzero(near & (hours >= 0))
        if before.size and after.size:
            ends = [before[-1], after[0]]
            value = float(np.interp(0, hours[ends], exponent[ends]))
            return value, max(float(np.abs(exponent[ends] - value).min()), _LEAST_ANGSTROM_ERROR)
        lone = np.flatnonzero(near & (np.abs(hours) <= _LONE_REACH_H))
        if lone.size and given is None and measured is None:
            nearest = lone[np.argsort(np.abs(hours[lone]))[:5]]
            return float(np.median(exponent[nearest])), _ANGSTROM_ERROR
    if given is not None:
        return given, _ANGSTROM_ERROR
    return measured or (_DEFAULT_ANGSTROM, _ANGSTROM_ERROR)


def backscatter_angstrom(
    lidar: LidarMean, height_m: Floats, backscatter: Floats, error: Floats, wavelength_nm: float
) -> tuple[Floats, Floats]:
    """−ln(β₁ / β₂) / ln(λ₁ / λ₂) and its error, where both are twice their errors."""
    other, other_error = (
        np.interp(height_m, lidar.height_m, part, left=np.nan, right=np.nan)
        for part in (lidar.values, lidar.error)
    )
    span = np.log(wavelength_nm / lidar.wavelength_nm)
    with np.errstate(divide="ignore", invalid="ignore"):
        exponent = np.log(other / backscatter) / span
        doubt = np.hypot(other_error / other, error / backscatter) / abs(span)
    good = (other > 2 * other_error) & (backscatter > 2 * error) & (doubt < _MOST_EXPONENT_ERROR)
    return np.where(good, exponent, np.nan), np.where(good, doubt, np.nan)


def _beside(inputs: DayInputs) -> Iterator[Product]:
    """One batch of files can hold the instruments of several stations."""
    for product in inputs.companions:
        place = (float(product.values.get(name, np.nan)) for name in ("latitude", "longitude"))
        if not distance_km(inputs.position, Position(*place)) > _SAME_STATION_KM:
            yield product


def _during(product: Product, period: Period) -> Bools:
    """The means that lie at least half inside the period, or that cover half of it."""
    start, end = product.values["time_bounds"].T
    shared = np.minimum(end, period.end) - np.maximum(start, period.start)
    return np.asarray(2 * shared >= np.minimum(end - start, period.end - period.start))
