"""What the map, the wall and the calendars show."""

from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.reverse import reverse

from stations.api.products import ISO_DATE
from stations.api.visitor import visitor
from stations.models import Measurement, Station, UntypedLayer
from stations.views.public.states import STATES, summaries


class DaySerializer(serializers.ModelSerializer[Measurement]):
    """A published UTC day of one instrument. `coverage` is from 0 to 1."""

    station = serializers.CharField(source="instrument.station.slug")
    instrument = serializers.CharField(source="instrument.slug")
    date = serializers.DateField(source="day")
    version = serializers.IntegerField(source="current_run.version")
    simulated = serializers.BooleanField(source="instrument.station.simulated")
    page_url = serializers.SerializerMethodField()
    thumbnail_url = serializers.SerializerMethodField()

    class Meta:
        model = Measurement
        fields = (
            *("station", "instrument", "date", "start", "end", "profile_count", "coverage"),
            *("calibrated", "simulated", "version", "page_url", "thumbnail_url"),
        )

    def get_page_url(self, day: Measurement) -> str:
        return reverse("day", [day.instrument.slug, day.day], request=self.context["request"])

    def get_thumbnail_url(self, day: Measurement) -> str:
        assert day.current_run is not None
        return reverse("thumbnail", [day.current_run.uuid], request=self.context["request"])


class _DayFilter(filters.FilterSet):  # type: ignore[misc]
    station = filters.CharFilter("instrument__station__slug")
    instrument = filters.CharFilter("instrument__slug")
    date = filters.DateFilter("day", **ISO_DATE)
    date_from = filters.DateFilter("day", "gte", **ISO_DATE)
    date_to = filters.DateFilter("day", "lte", **ISO_DATE)
    calibrated = filters.BooleanFilter()


class Days(generics.ListAPIView[Measurement]):
    """Instrument-days that have products, the latest first."""

    serializer_class = DaySerializer
    filterset_class = _DayFilter

    def get_queryset(self) -> QuerySet[Measurement]:
        days = Measurement.objects.visible_to(visitor(self)).published()
        days = days.select_related("instrument__station", "current_run")
        return days.defer("memory", "current_run__provenance").order_by("-day", "-pk")


class UntypedLayerSerializer(serializers.ModelSerializer[UntypedLayer]):
    """A plume that is there now, and that may or may not be dust. Heights are above the station."""

    class Meta:
        model = UntypedLayer
        fields = ("start", "end", "base_m", "top_m")


class StateSerializer(serializers.Serializer[Any]):
    """A station's state, judged by the data that the caller may see."""

    station = serializers.CharField(source="station.slug")
    state = serializers.ChoiceField([(key, state.meaning) for key, state in STATES.items()])
    latest = serializers.DateTimeField(source="latest.end", allow_null=True)
    instrument = serializers.CharField(source="latest.slug", allow_null=True)
    simulated = serializers.BooleanField(source="station.simulated")
    untyped_layer = UntypedLayerSerializer(allow_null=True)


class States(generics.GenericAPIView[Station]):
    """Every station as the map marks it, with the time and instrument of its latest data."""

    serializer_class = StateSerializer
    filter_backends = ()
    queryset = Station.objects.none()

    @extend_schema(
        parameters=[OpenApiParameter("state", enum=list(STATES))],
        responses=StateSerializer(many=True),
    )
    def get(self, request: Request) -> Response:
        if (wanted := request.query_params.get("state", "")) not in ("", *STATES):
            raise serializers.ValidationError({"state": [f"Give one of {', '.join(STATES)}."]})
        found = [each for each in summaries(request) if wanted in ("", each.state)]
        return self.get_paginated_response(
            StateSerializer(self.paginate_queryset(found), many=True).data
        )
