"""Many products as one zip file, which is sent while it is written."""

import zipfile
from collections.abc import Iterator, Sequence

from django.core.files.storage import default_storage
from django.db.models import QuerySet
from django.http import StreamingHttpResponse
from rest_framework.exceptions import NotFound, ValidationError

from stations.charts.tables import csv_text
from stations.models import Product

MOST_FILES = 2000
MOST_GB = 5
_CHUNK = 1024**2


class _Outlet:
    """What has been written since it was last taken."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []

    def write(self, data: bytes) -> int:
        self._parts.append(bytes(data))
        return len(data)

    def take(self) -> bytes:
        parts, self._parts = self._parts, []
        return b"".join(parts)

    def flush(self) -> None:
        pass

    def close(self) -> None:
        pass


def archive_of(chosen: QuerySet[Product]) -> StreamingHttpResponse:
    """The files, with `SHA256SUMS` and a `products.csv` that gives each one's licence."""
    products = list(chosen.defer("attributes", "variables")[: MOST_FILES + 1])
    if not products:
        raise NotFound("No product matches.")
    if len(products) > MOST_FILES or sum(p.size for p in products) > MOST_GB * 1000**3:
        limit = f"An archive holds at most {MOST_FILES} files and {MOST_GB} GB."
        raise ValidationError({"detail": f"{limit} Choose one kind, or a shorter period."})
    response = StreamingHttpResponse(
        filter(None, _zipped(products)), content_type="application/zip"
    )
    response["Content-Disposition"] = 'attachment; filename="products.zip"'
    response["Cache-Control"] = "private, no-store"
    return response


def _zipped(products: Sequence[Product]) -> Iterator[bytes]:
    outlet = _Outlet()
    with zipfile.ZipFile(outlet, "w") as archive:
        archive.writestr("products.csv", csv_text(_index(products)))
        archive.writestr("SHA256SUMS", "".join(f"{p.sha256}  {_path(p)}\n" for p in products))
        for product in products:
            entry = zipfile.ZipInfo(_path(product), product.created_at.timetuple()[:6])
            entry.file_size, entry.external_attr = product.size, 0o644 << 16
            with (
                default_storage.open(str(product.file)) as file,
                archive.open(entry, "w") as member,
            ):
                while data := file.read(_CHUNK):
                    member.write(data)
                    yield outlet.take()
    yield outlet.take()


def _path(product: Product) -> str:
    return f"{product.measurement.instrument.slug}/{product.filename}"


def _index(products: Sequence[Product]) -> Iterator[Sequence[object]]:
    yield "file", "id", "date", "kind", "version", "station", "credit", "licence", "simulated"
    for product in products:
        day, station = product.measurement.day, product.measurement.instrument.station
        owner = station.slug, station.credit, product.licence, station.simulated
        yield _path(product), product.uuid, day, product.kind, product.version, *owner
