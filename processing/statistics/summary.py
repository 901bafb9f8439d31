"""A day's products, condensed to hourly records. Nothing but the products goes in."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from processing.statistics.records import (
    AERONET_NM,
    BIN_HEIGHTS_M,
    LEVEL_EDGES_M,
    PER_MEGAMETRE,
    Caveat,
    Records,
    blank,
)
from processing.types import Bools, Floats, Ints, Product
from processing.types.classes import AerosolClass, ColumnClass
from processing.types.curtain import BoundaryFlag
from processing.types.status import BORROWED_RATIOS, Status

Key = tuple[str, int]
"""The name of a layout, and a wavelength in nm or 0."""

_GUESSED_HEIGHTS = (BoundaryFlag.AMBIGUOUS, BoundaryFlag.INTERPOLATED)
_SAME_FILTER_NM = 15
_MOST_ANGSTROM_ERROR = 0.5
_LARGEST_HALF = float(np.finfo(np.float16).max)


def summarise(products: Mapping[str, Product]) -> dict[Key, Records]:
    """The records of one instrument-day. What would be empty is left out."""
    optical, types = products.get("optical"), products.get("types")
    hours = _hours(products.get("layers"), types)
    parts = {("hours", 0): hours[_has_values(hours)]}
    if optical is not None:
        parts |= {("profiles", nm): _profiles(optical, types, nm) for nm in _wavelengths(optical)}
        if types is not None and "aerosol_class" in types.values:
            nm = int(re.findall(r"\d+", types.attributes["classified_by"])[0])
            parts["bins", nm] = _bins(optical, types, nm)
    simulated = any(p.attributes.get("simulated") == "true" for p in products.values())
    for records in parts.values():
        records["column_class"] = hours["column_class"][records["hour"]]
        records["caveats"] |= np.uint8(Caveat.SIMULATED * simulated)
    return {key: records for key, records in parts.items() if records.size}


def height_below_share(height_m: Floats, backscatter: Floats, share: float = 0.67) -> float:
    """The height below which that share of the integrated backscatter lies (the thesis, 9.3.1).

    The lowest value is held down to the ground, and gaps are bridged by straight lines.
    """
    known = np.isfinite(backscatter)
    if known.sum() < 2:
        return np.nan
    height, value = np.r_[0, height_m[known]], np.r_[backscatter[known][0], backscatter[known]]
    below = np.r_[0, np.cumsum(np.diff(height) * (value[1:] + value[:-1]) / 2)]
    if below[-1] <= 0:
        return np.nan
    past = int(np.argmax(below >= share * below[-1]))
    return float(
        np.interp(share * below[-1], below[past - 1 : past + 1], height[past - 1 : past + 1])
    )


def _hours(layers: Product | None, types: Product | None) -> Records:
    records = blank("hours", 24)
    records["hour"] = np.arange(24)
    if layers is not None and "boundary_layer_height" in layers.values:
        seen = ~np.isin(layers.values["boundary_layer_flag"], _GUESSED_HEIGHTS)
        heights = layers.values["boundary_layer_height"]
        records["boundary_layer_height"] = _hourly(_hour_of(layers), heights, seen)
    if types is not None:
        hour = _hour_of(types)
        for field, name in _photometer_names(types):
            records[field] = _hourly(hour, types.values[name], hour >= 0)
        records["column_class"] = _hourly_class(hour, types.values["column_class"])
    return records


def _photometer_names(types: Product) -> Iterator[tuple[str, str]]:
    yield from (("photometer_aod", "photometer_aod_910"), ("angstrom", "photometer_angstrom"))
    for name in types.values:
        if match := re.fullmatch(r"photometer_lidar_ratio_(\d+)", name):
            near = (nm for nm in AERONET_NM if abs(nm - int(match[1])) <= _SAME_FILTER_NM)
            yield from ((f"aeronet_lidar_ratio_{nm}", name) for nm in near)


def _hourly_class(hour: Ints, classes: Ints) -> Ints:
    """The class on which an hour's means agree; mixed where they do not."""
    seen = np.zeros((24, len(ColumnClass)), bool)
    seen[hour, classes.astype(int)] = True
    seen[:, ColumnClass.UNDETERMINED] = False
    return np.where(seen.sum(axis=1) > 1, ColumnClass.MIXED, seen.argmax(axis=1))


def _profiles(optical: Product, types: Product | None, nm: int) -> Records:
    hour, status = _hour_of(optical), _status(optical, nm)
    used, height = _best_of_each_hour(hour, status), optical.values["height"]
    clear = np.where(_high_cloud(optical, types), np.nan, 1)
    curtains = {
        q: _values(optical, f"{q}_{nm}", clear) * clear for q in ("backscatter", "extinction")
    }
    series = {q: _values(optical, f"{q}_{nm}", hour) for q in ("aod", "cloud_optical_depth")}
    if "high_cloud" in optical.values:
        cloudless = np.isfinite(clear).all(axis=1)
        series["cloud_optical_depth"] = np.where(cloudless, 0, series["cloud_optical_depth"])
    series["height_67"] = np.full(hour.size, np.nan)
    for row in np.flatnonzero(used & np.isfinite(series["aod"])):
        series["height_67"][row] = height_below_share(height, curtains["backscatter"][row])
    ratio, error = (_values(optical, f"column_lidar_ratio_{nm}{s}", hour) for s in ("", "_error"))
    measured = np.where(~_assumed(status) & (error > 0) & np.isfinite(ratio), 1, np.nan)
    series |= {"lidar_ratio": ratio * measured, "lidar_ratio_error": error * measured}

    records = blank("profiles", 24)
    for name, values in series.items():
        records[name] = _hourly(hour, values, used)
    for name, values in curtains.items():
        records[name] = _half(_hourly(hour, _on_levels(height, values), used) * PER_MEGAMETRE)
    records["hour"] = np.arange(24)
    records["caveats"][hour[used]] = _caveats(optical, status[used])
    return records[_has_values(records)]


def _bins(optical: Product, types: Product, nm: int) -> Records:
    """Single bins, not means, so that a histogram of them has the spread of the classified data."""
    hour, status, height = _hour_of(optical), _status(optical, nm), optical.values["height"]
    classes = types.values["aerosol_class"].astype(int)
    telling = (classes != AerosolClass.UNDETERMINED) | np.isfinite(
        types.values["class_depolarization"]
    )
    candidates = np.flatnonzero(
        _best_of_each_hour(hour, np.where(telling.any(1), status, Status.NO_DATA))
    )
    rows = candidates[np.unique(hour[candidates], return_index=True)[1]]
    levels = np.flatnonzero((height[0] <= BIN_HEIGHTS_M) & (height[-1] >= BIN_HEIGHTS_M))
    gates = np.abs(height - BIN_HEIGHTS_M[levels, None]).argmin(axis=1)
    which, level = np.nonzero(telling[np.ix_(rows, gates)])
    row, at = rows[which], (rows[which], gates[level])

    records = blank("bins", row.size)
    records["hour"], records["level"], records["aerosol_class"] = (
        hour[row],
        levels[level],
        classes[at],
    )
    records["caveats"] = _caveats(optical, status[row])
    records["depolarization"] = optical.values[f"particle_depolarization_{nm}"][at]
    records["backscatter"] = _half(optical.values[f"backscatter_{nm}"][at] * PER_MEGAMETRE)
    ratio = _values(optical, f"lidar_ratio_{nm}", classes)[at]
    records["lidar_ratio"] = _half(np.where(status[row] == Status.RAMAN, ratio, np.nan))
    exponent, error = (_values(types, f"class_angstrom{s}", classes)[at] for s in ("", "_error"))
    records["angstrom"] = np.where(error <= _MOST_ANGSTROM_ERROR, exponent, np.nan)
    return records


def _wavelengths(optical: Product) -> list[int]:
    matches = (re.fullmatch(r"(?:backscatter|extinction)_(\d+)", name) for name in optical.values)
    return sorted({int(match[1]) for match in matches if match})


def _values(product: Product, name: str, like: np.ndarray) -> Floats:
    return product.values[name] if name in product.values else np.full(like.shape, np.nan)


def _hour_of(product: Product) -> Ints:
    return product.values["time"].astype("datetime64[h]").astype(np.int64) % 24


def _status(optical: Product, nm: int) -> Ints:
    return optical.values.get(f"status_{nm}", optical.values["status"])


def _assumed(status: Ints) -> Bools:
    return np.isin(status, BORROWED_RATIOS)


def _best_of_each_hour(hour: Ints, status: Ints) -> Bools:
    """The retrieved means, less the assumed ones of an hour that also has measured ones."""
    retrieved = status < Status.NO_DATA
    measured = retrieved & ~_assumed(status)
    return np.asarray(measured | (retrieved & ~np.isin(hour, hour[measured])))


def _caveats(optical: Product, status: Ints) -> Ints:
    stated = str(optical.attributes.get("calibration_status", ""))
    doubts = (Caveat.UNCALIBRATED, Caveat.PROVISIONAL)
    calibration = sum(doubt for doubt in doubts if stated.upper().startswith(str(doubt.name)))
    return np.asarray(int(calibration) + int(Caveat.ASSUMED) * _assumed(status))


def _high_cloud(optical: Product, types: Product | None) -> Bools:
    cloudy = np.zeros((optical.values["time"].size, optical.values["height"].size), bool)
    if "high_cloud" in optical.values:
        cloudy |= optical.values["high_cloud"] == 1
    if types is not None and "aerosol_class" in types.values:
        cloudy |= types.values["aerosol_class"] == AerosolClass.HIGH_CLOUD
    return cloudy


def _hourly(hour: Ints, values: Floats, used: Bools) -> Floats:
    """(24, …) the mean of each hour's known values."""
    return _means((hour == np.arange(24)[:, None]) & used, values, least=1)


def _on_levels(height_m: Floats, values: Floats) -> Floats:
    """(time, level) the mean of a level's gates, if at least half of them are known."""
    member = (height_m >= LEVEL_EDGES_M[:-1, None]) & (height_m < LEVEL_EDGES_M[1:, None])
    return _means(member, values.T, np.maximum(member.sum(axis=1, keepdims=True) / 2, 1)).T


def _means(member: Bools, values: Floats, least: Floats | int) -> Floats:
    known, weights = np.isfinite(values), member.astype(float)
    count = weights @ known
    return np.where(
        count >= least, weights @ np.where(known, values, 0) / np.maximum(count, 1), np.nan
    )


def _half(values: Floats) -> Floats:
    return np.where(np.abs(values) <= _LARGEST_HALF, values, np.nan)


def _has_values(records: Records) -> Bools:
    fields = (records[name] for name in records.dtype.names or ())
    known = [np.isfinite(f).reshape(len(f), -1).any(axis=1) for f in fields if f.dtype.kind == "f"]
    return np.asarray(np.any(known, axis=0))
