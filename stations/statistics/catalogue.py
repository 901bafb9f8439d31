"""Every statistic: its name in addresses, how it is calculated, and how it is drawn."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from processing.statistics import classes, tables
from processing.statistics.moments import Columns
from processing.statistics.records import BIN_HEIGHTS_M
from processing.statistics.sample import Sample
from stations.statistics import answers, densities, plots
from stations.statistics.answers import Answer, Calculation, beside_aeronet, of
from stations.statistics.plots import Draw, Shown

_SPREAD = "Lines are medians, and dotted lines means."
_BACKSCATTER = Shown("Particle backscatter", "Mm⁻¹ sr⁻¹", 1e6)
_EXTINCTION = Shown("Particle extinction", "Mm⁻¹", 1e6)
_LIDAR_RATIO = Shown("Lidar ratio", "sr")
_HEIGHT = Shown("Height", "km", 1e-3)
_EXPONENT = Shown("Ångström exponent")
_CLOCKS: dict[tables.Clock, str] = {"month": "through the year", "hour": "through the day"}


@dataclass(frozen=True)
class Statistic:
    name: str
    title: str
    units: str
    """Of the values in its table. Heights are in m above the instrument, and shares from 0 to 1."""
    calculate: Calculation
    draw: Draw | None = None
    """None for one that is shown as a table."""
    about: str = ""

    def title_of(self, answer: Answer) -> str:
        return (
            f"{self.title}, {answer.wavelength_nm}\N{NO-BREAK SPACE}nm"
            if answer.wavelength_nm
            else self.title
        )


def _slug(field: str) -> str:
    return field.replace("_", "-")


def _profiles() -> Iterator[Statistic]:
    for field, shown, units in (
        ("backscatter", _BACKSCATTER, "m-1 sr-1"),
        ("extinction", _EXTINCTION, "m-1"),
    ):
        calculate = of("profiles", field, partial(tables.profile, field=field))
        yield Statistic(
            f"{field}-profile", shown.name, units, calculate, plots.profile(shown), _SPREAD
        )
    departure = Shown("Departure", _BACKSCATTER.units, _BACKSCATTER.factor)
    curtains: dict[tables.Clock, tuple[str, Draw]] = {
        "month": (
            "Mean backscatter through the year",
            plots.curtain("month", "mean", _BACKSCATTER),
        ),
        "hour": (
            "Each hour's departure from the mean backscatter",
            plots.curtain("hour", "departure", departure),
        ),
    }
    for clock, (title, draw) in curtains.items():
        tabulate = partial(tables.profile_cycle, field="backscatter", clock=clock)
        calculate = of("profiles", "backscatter", tabulate, Sample.pooled)
        yield Statistic(
            f"backscatter-by-{clock}", title, "m-1 sr-1", calculate, draw, "Grey is no data."
        )


def _cycles() -> Iterator[Statistic]:
    for part, field, title, units, shown in (
        ("profiles", "aod", "Retrieved AOD", "1", Shown("AOD")),
        ("hours", "photometer_aod", "Photometer's AOD at 910 nm", "1", Shown("AOD")),
        ("hours", "angstrom", "Photometer's Ångström exponent", "1", _EXPONENT),
        ("hours", "boundary_layer_height", "Boundary-layer height", "m", _HEIGHT),
        ("profiles", "height_67", "67 % height", "m", _HEIGHT),
    ):
        for clock, when in _CLOCKS.items():
            calculate = of(part, field, partial(tables.cycle, field=field, clock=clock))
            name, draw = f"{_slug(field)}-by-{clock}", plots.over_the(clock, shown)
            about = f"{_SPREAD} An open circle has under {plots.FEW_VALUES} values."
            if (field, clock) == ("boundary_layer_height", "month"):
                about += " Nights count too: choose the afternoon's hours for the mixed layer."
            yield Statistic(name, f"{title} {when}", units, calculate, draw, about)


def _class_properties() -> Iterator[Statistic]:
    for field, title, units, shown in (
        ("backscatter", "Backscatter", "m-1 sr-1", _BACKSCATTER),
        ("depolarization", "Depolarisation", "1", Shown("Particle depolarisation ratio")),
        ("angstrom", "Backscatter Ångström exponent", "1", _EXPONENT),
        ("lidar_ratio", "Raman lidar ratio", "sr", _LIDAR_RATIO),
    ):
        calculate = of("bins", field, partial(classes.properties, field=field), classes.by_kind)
        about = _SPREAD + " That of cloud is an effective value." * (field == "lidar_ratio")
        draw = plots.profile(shown, BIN_HEIGHTS_M)
        yield Statistic(f"class-{_slug(field)}", f"{title} by class", units, calculate, draw, about)


def _joint(name: str, title: str, fields: str, about: str = "") -> Statistic:
    def tabulate(sample: Sample) -> Columns:
        return classes.histogram_of(sample, *fields.split())

    calculate = of("bins", fields.removesuffix(" height"), tabulate, classes.aerosol)
    return Statistic(name, title, "1", calculate, densities.joint, about)


_ALL = (
    Statistic(
        "availability",
        "Availability",
        "1",
        answers.availability,
        densities.calendar,
        "Coverage is the share of a day's ten-minute intervals with a profile. "
        "Over a long span, a cell of several instruments' chart is the mean of a few days. "
        "Hours and classes do not apply.",
    ),
    Statistic("stations", "Means of each station", "", answers.overview),
    *_profiles(),
    *_cycles(),
    Statistic(
        "height-67-histogram",
        "Height below which 67 % of the backscatter lies",
        "m",
        of(
            "profiles",
            "height_67",
            partial(tables.histogram, field="height_67", edges=tables.HEIGHT_EDGES_M),
        ),
        plots.histogram(_HEIGHT),
    ),
    Statistic(
        "lidar-ratio-histogram",
        "Column lidar ratio",
        "sr",
        beside_aeronet(partial(tables.histogram, edges=tables.LIDAR_RATIO_EDGES)),
        plots.histogram(_LIDAR_RATIO),
        "Each hour is weighted by 1/σ. An assumed lidar ratio never counts.",
    ),
    Statistic(
        "lidar-ratio-seasons",
        "Column lidar ratio by season",
        "sr",
        beside_aeronet(tables.seasonal_means),
        about="Mean and standard deviation in sr, weighted by 1/σ.",
    ),
    Statistic(
        "angstrom-aod",
        "Photometer's Ångström exponent against AOD",
        "1",
        of("hours", "photometer_aod angstrom", tables.angstrom_against_aod, Sample.pooled),
        densities.with_class_limits,
        "Between the lines the column is mixed.",
    ),
    Statistic(
        "cloud-share",
        "High cloud's share of the optical depth",
        "1",
        of("profiles", "aod cloud_optical_depth", tables.cloud_share),
        plots.cloud_share,
        "Of hours in which both are known, so thick cloud is missed. "
        "Multiple scattering is not corrected.",
    ),
    Statistic(
        "class-occurrence",
        "Occurrence of each class",
        "1",
        of("bins", "", classes.occurrence, classes.by_kind),
        plots.occurrence,
        "Among the hours with any classified bin. What the beam did not reach counts as absent.",
    ),
    *_class_properties(),
    Statistic(
        "depolarization-histogram",
        "Depolarisation of aerosol",
        "1",
        of("bins", "depolarization", classes.depolarization_histogram, classes.aerosol),
        densities.depolarization,
    ),
    _joint(
        "depolarization-angstrom",
        "Depolarisation and backscatter Ångström exponent",
        "depolarization angstrom",
        "A fitted mode is outlined at one standard deviation.",
    ),
    _joint(
        "depolarization-height", "Depolarisation of aerosol against height", "depolarization height"
    ),
    _joint("angstrom-height", "Backscatter Ångström exponent against height", "angstrom height"),
    Statistic(
        "modes",
        "Fitted modes",
        "1",
        lambda selection: answers.refitted(selection)[1],
        about="Depolarisation is log-normal, and the exponent normal.",
    ),
)
STATISTICS = {statistic.name: statistic for statistic in _ALL}


@dataclass(frozen=True)
class Topic:
    """A tab of the statistics page."""

    title: str
    part: str
    """The layout whose wavelengths can be chosen."""
    names: str
    needs: str
    """What a station must have for there to be anything."""

    @property
    def statistics(self) -> list[Statistic]:
        return [STATISTICS[name] for name in self.names.split()]


_RETRIEVAL = "They need a cloud-free hour with a retrieved profile."
TOPICS = {
    "overview": Topic(
        "Overview", "hours", "availability stations", "A day counts once it is published."
    ),
    "profiles": Topic(
        "Profiles",
        "profiles",
        "backscatter-profile extinction-profile height-67-histogram",
        _RETRIEVAL,
    ),
    **{
        key: Topic(
            title,
            "profiles",
            " ".join(name for name in STATISTICS if name.endswith(f"-by-{clock}")),
            _RETRIEVAL,
        )
        for key, title, clock in (
            ("seasons", "Seasonal cycle", "month"),
            ("day", "Daily cycle", "hour"),
        )
    },
    "column": Topic(
        "Lidar ratio and column",
        "profiles",
        "lidar-ratio-histogram angstrom-aod lidar-ratio-seasons cloud-share",
        "They need a photometer or a Raman channel.",
    ),
    "types": Topic(
        "Aerosol types",
        "bins",
        "depolarization-histogram depolarization-angstrom modes class-occurrence "
        "class-backscatter class-depolarization class-angstrom class-lidar-ratio "
        "depolarization-height angstrom-height",
        "They need an instrument that measures depolarisation.",
    ),
}
