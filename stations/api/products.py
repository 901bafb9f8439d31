"""Finding and downloading products."""

from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponseBase
from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request

from stations.api.archive import archive_of
from stations.api.visitor import visitor
from stations.downloads import stored_file
from stations.models import Measurement, Product
from stations.models.access import Visitor
from stations.views.public.credit import product_citation

ISO_DATE = {"input_formats": ["%Y-%m-%d"], "error_messages": {"invalid": "Write YYYY-MM-DD."}}


class ProductSerializer(serializers.ModelSerializer[Product]):
    """One version of one netCDF file. Its bytes never change."""

    id = serializers.UUIDField(source="uuid")
    url = serializers.HyperlinkedIdentityField("api:product-detail", lookup_field="uuid")
    download_url = serializers.HyperlinkedIdentityField("api:product-download", lookup_field="uuid")
    station = serializers.CharField(source="measurement.instrument.station.slug")
    instrument = serializers.CharField(source="measurement.instrument.slug")
    date = serializers.DateField(source="measurement.day")
    licence = serializers.CharField()
    simulated = serializers.SerializerMethodField()
    variables = serializers.ListField(child=serializers.CharField())
    frozen = serializers.BooleanField(source="run.frozen", help_text="It is kept for ever.")

    class Meta:
        model = Product
        fields: tuple[str, ...] = (
            *("id", "url", "download_url", "station", "instrument", "date", "kind", "version"),
            *("is_current", "frozen", "filename", "size", "sha256", "created_at", "licence"),
            *("simulated", "variables"),
        )

    def get_simulated(self, product: Product) -> bool:
        station = product.measurement.instrument.station
        return station.simulated or product.attributes.get("simulated") == "true"


class ProductDetailSerializer(ProductSerializer):
    """A product, with everything from which it was made."""

    fingerprint = serializers.CharField(source="run.fingerprint")
    provenance = serializers.JSONField(source="run.provenance")
    warnings = serializers.ListField(source="run.warnings", child=serializers.CharField())
    citation = serializers.SerializerMethodField()

    class Meta(ProductSerializer.Meta):
        fields = (
            *ProductSerializer.Meta.fields,
            *("attributes", "fingerprint", "provenance", "warnings", "citation"),
        )

    def get_citation(self, product: Product) -> str:
        return str(product_citation(self.context["request"], product))


def since_filter(field: str) -> Any:
    """For a mirror, to which a day that leaves its embargo is news, however old its files."""
    return filters.IsoDateTimeFilter(field, method=lambda rows, *asked: rows.changed_since(*asked))


class _ProductFilter(filters.FilterSet):  # type: ignore[misc]
    station = filters.CharFilter("measurement__instrument__station__slug")
    instrument = filters.CharFilter("measurement__instrument__slug")
    kind = filters.CharFilter()
    date = filters.DateFilter("measurement__day", **ISO_DATE)
    date_from = filters.DateFilter("measurement__day", "gte", **ISO_DATE)
    date_to = filters.DateFilter("measurement__day", "lte", **ISO_DATE)
    updated_since = since_filter("created_at")
    versions = filters.ChoiceFilter(
        choices=[("current", "The default"), ("all", "Earlier versions too")],
        method=lambda products, *_: products,
    )

    def filter_queryset(self, queryset: QuerySet[Product]) -> Any:
        every = self.form.cleaned_data.get("versions") == "all"
        return super().filter_queryset(queryset if every else queryset.filter(is_current=True))


class AnyAccept(DefaultContentNegotiation):
    """A download has one form, whatever the client says that it accepts."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


class _ByDay:
    """A network's products for a paginator, which may be a million.

    `unguarded` is the same choice with what the visitor may not see. Counting all and taking away
    the few hidden ones spares a look at each product's station.
    """

    def __init__(
        self, products: QuerySet[Product], unguarded: QuerySet[Product], user: Visitor
    ) -> None:
        self._products, self._unguarded, self._user = products, unguarded, user

    def count(self) -> int:
        hidden = Measurement.objects.hidden_from(self._user)
        return self._unguarded.count() - self._unguarded.filter(measurement__in=hidden).count()

    def __getitem__(self, page: slice) -> list[Product]:
        # Limits on the day let SQLite walk its index, and not sort all.
        by_day = self._products.filter(measurement__day__range=(date.min, date.max))
        keys = list(by_day.values_list("pk", flat=True)[page])
        return list(self._products.filter(pk__in=keys))


class Products(viewsets.ReadOnlyModelViewSet[Product]):
    """Products, the latest day first. Days under embargo show only to their station's partners."""

    lookup_field = "uuid"
    lookup_value_regex = "[0-9a-f-]{36}"
    filterset_class = _ProductFilter
    content_negotiation_class = AnyAccept

    def get_queryset(self) -> QuerySet[Product]:
        products = Product.objects.visible_to(visitor(self)).with_licence()
        products = products.select_related("measurement__instrument__station", "run")
        heavy = ("contents", "measurement__memory", *(() if self.detail else ("run__provenance",)))
        return products.defer(*heavy).order_by(
            "-measurement__day", "-measurement_id", "-version", "pk"
        )

    def filter_queryset(self, queryset: Any) -> Any:
        return queryset if self.detail else super().filter_queryset(queryset)

    def paginate_queryset(self, queryset: Any) -> Any:
        if not self.request.query_params.keys() & {"station", "instrument", "date"}:
            queryset = _ByDay(queryset, self.filter_queryset(Product.objects.all()), visitor(self))
        return super().paginate_queryset(queryset)

    def get_serializer_class(self) -> type[ProductSerializer]:
        return ProductDetailSerializer if self.detail else ProductSerializer

    @extend_schema(filters=True, responses={(200, "application/zip"): OpenApiTypes.BINARY})
    @action(detail=False, pagination_class=None)
    def archive(self, request: Request) -> HttpResponseBase:
        """All that the same filters list, as one zip file of up to 2000 products and 5 GB."""
        return archive_of(self.filter_queryset(self.get_queryset()))

    @extend_schema(responses={(200, "application/x-netcdf"): OpenApiTypes.BINARY})
    @action(detail=True)
    def download(self, request: Request, uuid: str) -> HttpResponseBase:
        """The netCDF file."""
        return stored_file(request._request, self.get_object())
