"""What a run stores beside a product, so that pages need neither science nor the whole file.

The display file is a zip of NumPy arrays: every variable but the curtains as it is, and each
curtain twice, reduced to the size of a screen and to hourly means. `contents` lists them.
"""

import zipfile
from collections.abc import Mapping
from io import BytesIO
from typing import Any, Literal

import numpy as np

from processing.products.quicklook import scale_of
from processing.types.day import Product
from processing.types.status import BORROWED_RATIOS, Status
from stations.charts.arrays import Arrays
from stations.charts.figure import Json, plain
from stations.charts.sheet import HOUR, Sheet, fewer_edges, from_planes, regridded, to_planes

Level = Literal["screen", "hourly"]

STORED_TOP_M = 16_000.0
SCREEN_STEP = 90_000
SCREEN_ROWS = 540
HOURLY_ROWS = 160
FEW_COLUMNS = 300
"""Up to this many profiles are kept as they are."""

_LARGEST_ARRAY = 200_000
_LONGEST_ATTRIBUTE = 4000
_NOT_RETRIEVED = ("profile_count", "photometer_", "volume_", "reference_base", "reference_top")
"""Variables of an optical product that owe nothing to the lidar ratio."""
_CAVEATS = ("uncalibrated", "provisional", "assumed")


def pack(product: Product) -> bytes:
    """The display file of a product."""
    arrays = Arrays(product.kind, product.values)
    members: dict[str, np.ndarray] = {}
    for name, values in product.values.items():
        if arrays.shape(name) != "curtain":
            if np.size(values) <= _LARGEST_ARRAY and np.asarray(values).dtype.kind != "O":
                members[name] = np.asarray(values)
        elif np.size(values) and not name.endswith("_error"):
            members |= _reductions(name, arrays.sheet(name, top=STORED_TOP_M))
    return _zipped(members)


def unpack(members: Mapping[str, np.ndarray], name: str, level: Level, classes: bool) -> Sheet:
    """A reduced curtain of an open display file."""
    spans, edges, values, faint = (
        members[f"{level}/{name}/{part}"] for part in ("spans", "edges", "values", "faint")
    )
    values = from_planes(values) if level == "screen" else values
    return Sheet(spans[0], spans[1], edges, values, faint, classes)


def contents(product: Product) -> Json:
    """What a product holds, as JSON: its attributes, its caveats and a note on each variable."""
    arrays = Arrays(product.kind, product.values)
    caveats = _caveats(product.attributes)
    if product.attributes.get("simulated") == "true":
        caveats.append("simulated")
    variables = {name: _entry(product, arrays, name) for name in product.values}
    attributes = {
        key: value[:_LONGEST_ATTRIBUTE] if isinstance(value, str) else plain(value)
        for key, value in product.attributes.items()
    }
    return {"attributes": attributes, "labels": caveats, "variables": variables}


def _entry(product: Product, arrays: Arrays, name: str) -> Json:
    values, shape = np.asarray(product.values[name]), arrays.shape(name)
    if shape == "other" or name.endswith("_error") or not values.size:
        return {"shape": "other"}
    present = np.isfinite(values)
    if not present.any():
        return {"shape": shape, "empty": True}
    start, end = arrays.spans(name)
    entry: Json = {"shape": shape, "start": int(start.min()), "end": int(end.max())}
    if shape == "curtain":
        entry["top"] = float(arrays.height(name)[present.any(axis=0)].max())
        entry |= _own_scale(arrays, name, values)
    elif arrays.row(name).units == "m":
        entry["top"] = float(np.percentile(values[present], 98))
    if labels := _caveats(product.notes.get(name, {})) + _assumed(arrays, name):
        entry["labels"] = list(dict.fromkeys(labels))
    return entry


def _own_scale(arrays: Arrays, name: str, values: np.ndarray) -> Json:
    """A colour scale that fits the data, for a variable that the table gives none."""
    row = arrays.row(name)
    if row.scale or row.flags:
        return {}
    sample = values[:: max(len(values) // 200, 1), arrays.height(name) < 8000]
    sample = sample[np.isfinite(sample)]
    if name.startswith("channel_") and (positive := sample[sample > 0]).size:
        low, high = (float(f"{limit:.2g}") for limit in np.percentile(positive, [5, 99.5]))
        return {"scale": [low, max(high, 3 * low), True]}
    if "signal" in row.long_name.lower() or not sample.size:
        scale = scale_of(row, sample)
        return {"scale": [float(f"{scale.low:.1g}"), float(f"{scale.high:.1g}"), True]}
    low, high = (float(f"{limit:.2g}") for limit in np.percentile(sample, [1, 99]))
    return {"scale": [low, high if high > low else low + (abs(low) or 1), False]}


def _caveats(attributes: Mapping[str, Any]) -> list[str]:
    """The caveats with which the value of any `…status` attribute begins."""
    states = [str(value).lower() for key, value in attributes.items() if key.endswith("status")]
    return [word for word in _CAVEATS if any(state.startswith(word) for state in states)]


def _assumed(arrays: Arrays, name: str) -> list[str]:
    if name.startswith(_NOT_RETRIEVED):
        return []
    status = arrays.companion(name, "status")
    if status is None or arrays.row(status).flags is not Status or arrays.row(name).flags:
        return []
    return ["assumed"] if np.isin(arrays.values[status], BORROWED_RATIOS).any() else []


def _reductions(name: str, sheet: Sheet) -> dict[str, np.ndarray]:
    step = SCREEN_STEP if len(sheet.start) > FEW_COLUMNS else None
    screen = regridded(sheet, step, fewer_edges(sheet.edges, SCREEN_ROWS))
    hourly = regridded(screen, HOUR, fewer_edges(screen.edges, HOURLY_ROWS))
    return _members(f"screen/{name}", screen, to_planes(screen.values)) | _members(
        f"hourly/{name}", hourly, hourly.values
    )


def _members(folder: str, sheet: Sheet, values: np.ndarray) -> dict[str, np.ndarray]:
    spans = np.stack([sheet.start, sheet.end])
    parts = {"spans": spans, "edges": sheet.edges, "values": values, "faint": sheet.faint}
    return {f"{folder}/{part}": array for part, array in parts.items()}


def _zipped(members: Mapping[str, np.ndarray]) -> bytes:
    """As `numpy.savez_compressed` writes it, but at the quickest level of compression."""
    buffer = BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in members.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.lib.format.write_array(member, array, allow_pickle=False)
    return buffer.getvalue()
