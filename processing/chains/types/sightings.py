"""The evidence for dust in each mean."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from processing.chains.types.profiles import Typed, wavelengths_of
from processing.chains.types.structure import Structure
from processing.classify.events import Sample
from processing.classify.evidence import Sighting, Sky, dust_sighting
from processing.classify.plume import EDGE, deep_plume, find_plume
from processing.types import Bools, Floats, Product
from processing.types.arrays import datetime_from_time
from processing.types.classes import DUSTY_CLASSES, NON_DUST_CLASSES, ColumnClass, DustEvidence
from processing.types.status import Status

_CLOSED = (Status.RAMAN, Status.CLOSED_ON_SOLAR_AOD, Status.CLOSED_ON_LUNAR_AOD)
_LEAST_TYPED_M = 500.0
_MINOR_LAYER = 0.15
_HAZY_AOD = 0.1


def sighting_values(
    column: Mapping[str, NDArray[Any]],
    optical: Product,
    structure: Structure,
    typed: Typed | None,
    aod_error: float,
    lunar: Bools | None = None,
) -> dict[str, NDArray[Any]]:
    """`dust_evidence`, and the layer that it concerns.

    `aod_error` is the photometer's by the sun; in the `lunar` periods it is twice that.
    """
    found, backscatter = [], _at_the_longest(optical, "backscatter", optical.values["height"].size)
    ratio = _at_the_longest(optical, "column_lidar_ratio", 1)[:, 0]
    lunar = np.zeros(len(backscatter), bool) if lunar is None else lunar
    for period, status in enumerate(optical.values["status"]):
        elevated = structure.elevated(period)
        mixed_top = structure.mixed_top(period)
        hazy = bool(column["photometer_aod_910"][period] >= _HAZY_AOD)
        plume = find_plume(optical.values["height"], backscatter[period], elevated, mixed_top, hazy)
        if plume is None and status >= Status.NO_DATA:
            plume = deep_plume(structure.aerosol_top(period))
        sky = Sky(
            column=ColumnClass(column["column_class"][period]),
            aod_910=column["photometer_aod_910"][period],
            angstrom=column["photometer_angstrom"][period],
            plume=plume,
            mixed_top_m=mixed_top,
            overcast=structure.overcast(period),
            high_cloud=structure.high_cloud(period),
            closed=status in _CLOSED,
            calibrated="uncalibrated" not in optical.attributes.get("calibration_status", ""),
            depolarizing=None if typed is None else _dusty_layers(typed, period),
            typed_non_dust=typed is not None and _typed_non_dust(typed, period, elevated),
            aod_error=aod_error * (2 if lunar[period] else 1),
            lunar=lunar[period],
            lidar_ratio=ratio[period],
        )
        found.append(dust_sighting(sky))
    return {
        "dust_evidence": np.array([sighting.evidence for sighting in found], np.int8),
        "dust_layer_base": np.array([sighting.base_m for sighting in found]),
        "dust_layer_top": np.array([sighting.top_m for sighting in found]),
        "dust_optical_depth": np.array([sighting.optical_depth for sighting in found]),
        "dust_optical_depth_error": np.array([sighting.optical_depth_error for sighting in found]),
    }


def samples_of(types: Product) -> list[Sample]:
    """The evidence in a types product, less the means that say nothing.

    Where there is no dust, the heights are those between which depolarisation showed other aerosol.
    """
    bounds, evidence = types.values["time_bounds"], types.values["dust_evidence"]
    names = ("dust_layer_base", "dust_layer_top", "dust_optical_depth")
    layers = np.column_stack([types.values[name] for name in names])
    if (classes := types.values.get("aerosol_class")) is not None:
        other = np.isin(classes, NON_DUST_CLASSES)
        for row in np.flatnonzero((evidence == DustEvidence.NO_DUST) & other.any(axis=1)):
            layers[row, :2] = types.values["height"][other[row]][[0, -1]]
    return [
        Sample(datetime_from_time(start), datetime_from_time(end), DustEvidence(code), *layer)
        for (start, end), code, layer in zip(bounds, evidence, layers.tolist(), strict=True)
        if code != DustEvidence.UNKNOWN
    ]


def _at_the_longest(optical: Product, quantity: str, width: int) -> Floats:
    """(time, width) for each mean, the quantity at the longest wavelength that has it."""
    found = np.full((optical.values["time"].size, width), np.nan)
    for nm in sorted(wavelengths_of(optical, quantity)):
        values = optical.values[f"{quantity}_{nm}"].reshape(found.shape)
        found = np.where(np.isfinite(values).any(axis=1, keepdims=True), values, found)
    return found


def _dusty_layers(typed: Typed, period: int) -> Sighting | None:
    """From the lowest to the highest dusty layer that holds a fair part of the dust."""
    runs = [run for run in typed.runs if run.row == period and run.kind in DUSTY_CLASSES]
    if not runs:
        return None
    height = typed.values["height"]
    gate = float(height[1] - height[0])
    depths = np.array([np.nansum(typed.dust_extinction[run.bins]) * gate for run in runs])
    main = [
        r for r, depth in zip(runs, depths, strict=True) if depth >= _MINOR_LAYER * depths.max()
    ]
    if not main:
        return None
    inside = np.concatenate([np.arange(run.start, run.stop) for run in main])
    extinction = np.nan_to_num(typed.dust_extinction[period, inside])
    dense = height[inside][extinction >= EDGE * max(np.percentile(extinction, 75), 0)]
    base, top = dense[0] - gate / 2, dense[-1] + gate / 2
    error = sum(np.nansum(typed.dust_extinction_error[run.bins]) for run in runs) * gate
    return Sighting(DustEvidence.DEPOLARIZATION, *map(float, (base, top, depths.sum(), error)))


def _typed_non_dust(typed: Typed, period: int, elevated_m: tuple[float, float]) -> bool:
    height = typed.values["height"]
    clean = np.isin(typed.values["aerosol_class"][period], NON_DUST_CLASSES)
    if (inside := (height >= elevated_m[0]) & (height <= elevated_m[1])).any():
        return bool(clean[inside].mean() > 0.5)
    return bool(clean.sum() * (height[1] - height[0]) >= _LEAST_TYPED_M)
