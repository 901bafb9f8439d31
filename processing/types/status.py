"""How a mean profile was retrieved, or why it was not."""

from enum import IntEnum


class Status(IntEnum):
    """Codes below `NO_DATA` have numbers; the others have none."""

    RAMAN = 0
    CLOSED_ON_SOLAR_AOD = 1
    CLOSED_ON_LUNAR_AOD = 2
    CLOSED_ON_RAMAN_AOD = 3
    RECENT_LIDAR_RATIO = 4
    ASSUMED_LIDAR_RATIO = 5
    NO_DATA = 20
    CLOUD = 21
    FOG = 22
    PRECIPITATION = 23
    DIRTY_WINDOW = 24
    DIVERGED = 25
    NO_REFERENCE = 26
    WEAK_SIGNAL = 27
    UNCALIBRATED = 28
    EXCLUDED = 29
    CONTRADICTS_AOD = 30


BORROWED_RATIOS = (Status.RECENT_LIDAR_RATIO, Status.ASSUMED_LIDAR_RATIO)
"""Retrieved with a lidar ratio that was not measured at that time."""
