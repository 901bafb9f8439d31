"""The layers product of any instrument."""

import re
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from processing.atmosphere.air import REACH_KM, distance_km, sounding_fault
from processing.chains.assumptions import assumed_ratio_notes
from processing.layers.found import Heights, Layers
from processing.layers.mask import LAYERS
from processing.layers.properties import layer_properties
from processing.layers.rayleigh import fit_report, reference_from_fit
from processing.layers.spans import table
from processing.layers.structure import Structure, find_structure
from processing.layers.thermodynamic import heights_from_sounding
from processing.layers.tracking import GAP_S, Track
from processing.types.ancillary import Sounding
from processing.types.arrays import TIME, Floats, Ints, seconds_from_times
from processing.types.curtain import Curtain, Mask
from processing.types.day import DayInputs, DayResult, Product, day_bounds

_Values: TypeAlias = dict[str, NDArray[Any]]

_FRESH_S = 1800.0
_RETRIEVED = re.compile(
    r"aerosol_layer_(backscatter|extinction|lidar_ratio|optical_depth|particle_depolarization)_\d+"
)


def layers_product(
    curtain: Curtain, mask: Mask, inputs: DayInputs, optical: Product | None, result: DayResult
) -> Product:
    """Clouds, aerosol layers and the boundary layer, for each profile of the curtain.

    What reaches midnight goes to `result.memory`, and the Rayleigh fit to `result.reports`.
    """
    tracks, before_m = _remembered(inputs.history, curtain)
    found = find_structure(curtain, mask, inputs.settings, tracks, before_m)
    result.memory |= _memory(found, curtain, inputs)
    if report := fit_report(found.fit, curtain.wavelength_nm):
        result.reports.append(report)
    if np.isnan(curtain.position.latitude + curtain.position.longitude):
        result.warnings.append(
            "The position is unknown, so the boundary layer was tracked without the sun and may "
            "be a residual layer: set latitude and longitude."
        )
    values = {"time": curtain.time, "height": curtain.height_m, "mask": mask.target}
    values |= _pair("cloud_base_height", Heights(mask.cloud_base_m, mask.cloud_base_error_m))
    values |= _pair("cloud_top_height", Heights(mask.cloud_top_m, mask.cloud_top_error_m))
    values |= _best_estimates(found, optical) | _each_method(found)
    values |= _soundings(inputs, "sonde") | _soundings(inputs, "model")
    attributes = {"wavelength_nm": curtain.wavelength_nm, "full_overlap_m": curtain.full_overlap_m}
    notes = {} if curtain.calibrated else {"aerosol_layer_strength": {"status": "uncalibrated"}}
    notes |= assumed_ratio_notes(optical, filter(_RETRIEVED.fullmatch, values))
    return Product("layers", values, attributes, notes)


def _pair(name: str, heights: Heights) -> _Values:
    return {name: heights.value, f"{name}_error": heights.error}


def _best_estimates(found: Structure, optical: Product | None) -> _Values:
    layers = found.layers
    columns = _edges(layers, "") | {
        "thickness": layers.top - layers.base,
        "thickness_error": np.hypot(layers.base_error, layers.top_error),
        "strength": found.strength,
        "age": found.tracked.age_s,
        "track": found.tracked.number.astype(float),
    }
    if optical is not None and len(optical.values.get("time", ())):
        columns |= layer_properties(layers, found.block_seconds[layers.row], optical.values)
    values = _tables(columns, layers, found.block, found)
    values["aerosol_layer_track"] = np.nan_to_num(values["aerosol_layer_track"]).astype(np.int32)
    values |= _pair("boundary_layer_height", found.boundary_layer)
    values |= _pair("residual_layer_height", found.residual_layer)
    return values | {"boundary_layer_flag": found.boundary_flag}


def _each_method(found: Structure) -> _Values:
    base, top = reference_from_fit(found.fit)
    values: _Values = {
        "rayleigh_reference_base": base[found.quarter],
        "rayleigh_reference_top": top[found.quarter],
    }
    for method, heights in found.boundary_layer_by.items():
        values |= _pair(f"boundary_layer_height_{method}", heights)
    for method, layers in found.layers_by.items():
        values |= _tables(_edges(layers, f"_{method}"), layers, found.quarter, found)
    return values


def _edges(layers: Layers, suffix: str) -> dict[str, Floats]:
    return {
        f"base{suffix}": layers.base,
        f"base{suffix}_error": layers.base_error,
        f"top{suffix}": layers.top,
        f"top{suffix}_error": layers.top_error,
    }


def _tables(columns: Mapping[str, Floats], layers: Layers, row: Ints, found: Structure) -> _Values:
    """(time, layer) a profile shows its block's layers, but for those that a cloud hides."""
    rows = int(row[-1]) + 1
    index = table(layers.row, np.arange(layers.row.size, dtype=float), rows, LAYERS)
    index = np.nan_to_num(index, nan=-1).astype(int)[row]
    hidden = np.r_[layers.base, np.nan][index] > found.sky.ceiling_m[:, None]
    index[hidden | found.sky.no_data[:, None]] = -1
    return {f"aerosol_layer_{name}": np.r_[part, np.nan][index] for name, part in columns.items()}


def _soundings(inputs: DayInputs, source: str) -> _Values:
    """Heights from the day's sound soundings within reach; the first of each time."""
    usable = {
        sounding.time: sounding
        for atmosphere in reversed(inputs.atmospheres)
        if atmosphere.source == source
        for sounding in atmosphere.soundings
        if _describes(sounding, inputs)
    }
    if not usable:
        return {}
    times = sorted(usable)
    found = [
        asdict(heights_from_sounding(usable[time], inputs.position.altitude)) for time in times
    ]
    values: _Values = {f"{source}_time": np.array(times, dtype=TIME)}
    for method in found[0]:
        heights = Heights(*np.array([one[method] for one in found]).T)
        values |= _pair(f"{source}_{method}_height", heights)
    return values


def _describes(sounding: Sounding, inputs: DayInputs) -> bool:
    start, end = day_bounds(inputs.day)
    return (
        bool(start <= sounding.time <= end)
        and not distance_km(inputs.position, sounding.position) > REACH_KM
        and not sounding_fault(sounding, float(np.nan_to_num(inputs.position.altitude)))
    )


def _remembered(history: Mapping[str, Any], curtain: Curtain) -> tuple[list[Track], float]:
    memory = history.get("layers", {})
    seen, height = memory.get("boundary_layer", (np.nan, np.nan))
    fresh = 0 <= float(seconds_from_times(curtain.time[0])) - seen < _FRESH_S
    return [Track(**track) for track in memory.get("tracks", ())], height if fresh else np.nan


def _memory(found: Structure, curtain: Curtain, inputs: DayInputs) -> dict[str, Any]:
    """Only what the next day can use, so that a day that is still growing leaves it alone."""
    midnight = float(seconds_from_times(day_bounds(inputs.day)[1]))
    memory: dict[str, Any] = {}
    if tracks := [asdict(t) for t in found.tracked.tracks if midnight - t.last_seen <= GAP_S]:
        memory["tracks"] = tracks
    seen, height = float(seconds_from_times(curtain.time[-1])), found.boundary_layer.value[-1]
    if midnight - seen < _FRESH_S and np.isfinite(height):
        memory["boundary_layer"] = [seen, round(float(height))]
    return {"layers": memory} if memory else {}
