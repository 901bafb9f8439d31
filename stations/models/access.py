"""Who may see and who may change what, as filters on querysets.

An admin (`is_staff`) reaches everything, and a member all of their own stations. Anyone else
sees public stations, less the days under embargo.
"""

from datetime import date, datetime
from typing import ClassVar, Self, TypeAlias, TypeVar

from django.apps import apps
from django.contrib.auth.models import AnonymousUser, User
from django.db import models
from django.db.models import F, Q

Visitor: TypeAlias = User | AnonymousUser
_Row = TypeVar("_Row", bound=models.Model)


class Guarded(models.QuerySet[_Row]):
    """Rows of a model that names its way to a station and, if it holds data, to a day.

    `STATION` is a lookup prefix such as `"instrument__station__"`. `DAY` is the lookup of a date,
    which the embargo is compared with.
    """

    STATION: ClassVar[str] = ""
    DAY: ClassVar[str] = ""

    def public(self) -> Self:
        """What anyone may see."""
        return self.filter(self._is_public())

    def visible_to(self, user: Visitor) -> Self:
        """What this visitor may see."""
        if not user.is_authenticated:
            return self.public()
        return self.all() if user.is_staff else self.filter(self._is_public() | self._is_own(user))

    def hidden_from(self, user: Visitor) -> Self:
        """What `visible_to` leaves out. Only stations that hide something are searched."""
        if user.is_staff:
            return self.none()
        stations = apps.get_model("stations", "Station").objects
        hiding = stations.exclude(is_public=True, embargoed_from=None).values("pk")
        hidden = self.filter(Q((f"{self.STATION}pk__in", hiding)), ~self._is_public())
        return hidden.exclude(self._is_own(user)) if user.is_authenticated else hidden

    def managed_by(self, user: Visitor) -> Self:
        """What this visitor may change."""
        if not user.is_authenticated:
            return self.none()
        return self.all() if user.is_staff else self.filter(self._is_own(user))

    def changed_since(self, field: str, time: datetime) -> Self:
        """Those whose `field` is that late, or whose embargo has ended since that day began."""
        news = Q((f"{field}__gte", time))
        embargoed = apps.get_model("stations", "Station").objects.exclude(embargoed_from=None)
        for days, hidden in set(embargoed.values_list("embargo_days", "embargoed_from")):
            first = date.fromordinal(max(time.toordinal() - days - 1, 1))
            let_out = {f"{self.DAY}__gte": first, f"{self.DAY}__lt": hidden}
            rows = self.model._base_manager.filter(Q((f"{self.STATION}embargo_days", days)))
            news |= Q(pk__in=rows.filter(**let_out).values("pk"))
        return self.filter(news)

    def _is_public(self) -> Q:
        public = Q((f"{self.STATION}is_public", True))
        if not self.DAY:
            return public
        embargo = f"{self.STATION}embargoed_from"
        return public & (Q((f"{embargo}__isnull", True)) | Q((f"{self.DAY}__lt", F(embargo))))

    def _is_own(self, user: User) -> Q:
        return Q((f"{self.STATION}pk__in", user.stations.values("pk")))


class OfInstrument(Guarded[_Row]):
    """Rows with an `instrument`, which no embargo hides."""

    STATION = "instrument__station__"


class OfMeasurement(Guarded[_Row]):
    """Rows with a `measurement`."""

    STATION = "measurement__instrument__station__"
    DAY = "measurement__day"
