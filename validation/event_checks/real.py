"""The depolarising layers of a real night at Granada and a real day at Sion."""

import warnings
from pathlib import Path

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from processing.chains.batch import process_files
from processing.chains.types.sightings import samples_of
from processing.classify.events import find_events
from processing.types import Product
from processing.types.classes import DUSTY_CLASSES, NON_DUST_CLASSES, DustEvidence

GRANADA = "lidar/licel-granada-night-raman"
SION = "ceilometer/eprofile/L1_0-756-4-EERLCL61_A20260304.nc"
_LEAKY = 0.02
_COLOURS = ("#efe9dc", "#56b4e9", "#56b4e9", "#56b4e9", "#56b4e9", "#f0b070", "#d55e00", "#333333")
_LEGEND = {"undetermined": 0, "non-dust": 1, "dust mixture": 5, "dust": 6}


def products_of(path: Path, **settings: object) -> dict[str, Product]:
    """With no settings but those given."""
    with warnings.catch_warnings(action="ignore"):
        return next(process_files(path, **settings)).result.products


def shares(types: Product, rows: slice, low_m: float, high_m: float) -> tuple[float, float]:
    """The shares of a box's bins that are classed as dusty, and as non-dust."""
    height = types.values["height"]
    box = types.values["aerosol_class"][rows][:, (height >= low_m) & (height <= high_m)]
    return float(np.isin(box, DUSTY_CLASSES).mean()), float(np.isin(box, NON_DUST_CLASSES).mean())


def section(samples: Path, folder: Path) -> str:
    """Markdown, and a plot in `folder`."""
    if not all((samples / name).exists() for name in (GRANADA, SION)):
        return "Not run: the real files are missing.\n"
    sion, granada = products_of(samples / SION)["types"], products_of(samples / GRANADA)
    _plot(sion, folder / "events_sion.png")
    leaky = products_of(samples / GRANADA, polarization={532: {"molecular_depolarization": _LEAKY}})
    parts = _sion(sion), "![Classes at Sion](events_sion.png)", _granada(granada, leaky["optical"])
    return "\n\n".join(parts) + "\n"


def _sion(types: Product) -> str:
    early, late = shares(types, np.s_[:6], 2100, 2700), shares(types, np.s_[22:], 3700, 4600)
    events = ", ".join(
        f"{e.start:%d %b %H:%M} to {e.end:%d %b %H:%M}" for e in find_events(samples_of(types))
    )
    return (
        "**Sion, 4 March 2026** (CL61, uncalibrated, from MeteoSwiss' ALC_rayleigh_calibration). "
        f"Of the layer at 2.1–2.7 km before 06 UTC, {early[0]:.0%} of the bins are dust or dust "
        f"mixture and {early[1]:.0%} non-dust; of that at 3.7–4.6 km after 22 UTC, {late[0]:.0%} "
        f"and {late[1]:.0%}. Events: {events or 'none'} UTC. The boundary layer is classed as "
        "dusty once it has grown into the lower layer; pollen would look the same."
    )


def _granada(products: dict[str, Product], leaky: Product) -> str:
    optical, types = products["optical"].values, products["types"]
    height, volume = optical["height"], optical["volume_depolarization_532"][0]
    layer, clean = (np.nanmean(volume[abs(height - m) < 250]) for m in (4000, 7000))
    dusty, other = shares(types, np.s_[:], 3700, 4400)
    least, more = (
        np.nanmean(values["particle_depolarization_532"][0, (height > 3700) & (height < 4400)])
        for values in (optical, leaky.values)
    )
    evidence = DustEvidence(types.values["dust_evidence"][0]).name.lower()
    return (
        "**Granada, 9 August 2022** (Raman lidar). At 4 km the volume depolarisation is "
        f"{layer / clean:.1f} times that of clean air. The files hold no ±45° run, and a gain from "
        "clean air gives only a lower bound, which can show dust but not rule it out. Of the layer "
        f"at 3.7–4.4 km, {dusty:.0%} of the bins are dusty, {other:.0%} non-dust and the rest "
        f"undetermined; its evidence is `{evidence}`. Its particle depolarisation is {least:.2f} "
        f"if the splitter is perfect, and {more:.2f} if cross-talk makes clean air read {_LEAKY}. "
        "So it is probably dusty, but these files cannot prove it; an approved gain would decide."
    )


def _plot(types: Product, path: Path) -> None:
    figure, values = Figure(figsize=(8, 3), layout="constrained"), types.values
    axes = figure.subplots()
    hours = (values["time"] - values["time"][0].astype("datetime64[D]")) / np.timedelta64(1, "h")
    colours = ListedColormap(_COLOURS)
    cells = values["aerosol_class"].T
    axes.pcolormesh(hours, values["height"] / 1000, cells, cmap=colours, vmin=-0.5, vmax=7.5)
    axes.set(xlabel="Hour (UTC)", ylabel="Height (km)", ylim=(0, 6.5), title="Sion, 4 March 2026")
    keys = [Patch(color=_COLOURS[code], label=name) for name, code in _LEGEND.items()]
    axes.legend(handles=keys, loc="upper left", ncols=4)
    figure.savefig(path, dpi=110)
