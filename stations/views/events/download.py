"""All that a case study shows, as one ZIP file."""

import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from uuid import UUID

from django.http import FileResponse, HttpRequest
from django.views.decorators.http import require_safe

from stations.charts.tables import csv_text
from stations.events.story import Story
from stations.views.events.study import read_address
from stations.views.shortcuts import absolute

_ENCLOSED = ("optical", "types")
"""Signals are too large to enclose, so the list of products gives their addresses."""
_FACTS = ("start", "end", "peak", "peak_optical_depth", "peak_evidence", "base_m", "top_m")
_POINTS = ("age_h", "latitude", "longitude", "height_m", "desert")
_TAG_START = re.compile(r"<(?!https?://[^\s<>]*>)(?=[A-Za-z/!?])")
"""Many Markdown viewers would take it for HTML, which on the site stays text."""
_Table = Iterator[Sequence[object]]


@require_safe
def download(request: HttpRequest, uuid: UUID) -> FileResponse:
    """The text, events, trajectories and list of products; and one station's profiles."""
    asked = read_address(request, uuid)
    story, held = asked.story, asked.held
    file = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("study.md", _text(request, story))
        archive.writestr("events.csv", csv_text(_events(story)))
        archive.writestr("products.csv", csv_text(_products(request, story)))
        archive.writestr("trajectories.csv", csv_text(_paths(story)))
        for product in (p for p in (held.products if held else ()) if p.kind in _ENCLOSED):
            with product.file.open() as source, archive.open(product.filename, "w") as target:
                shutil.copyfileobj(source, target)
    file.seek(0)
    words = ["dust", f"{story.start:%Y%m%d}", *([held.station.slug] if held else [])]
    name = "_".join([*words, *["simulated"] * story.simulated])
    return FileResponse(file, as_attachment=True, filename=f"{name}.zip")


def _text(request: HttpRequest, story: Story) -> str:
    edition, words = story.edition, story.words
    state = f"Edition {edition.number}" if edition else "Draft, not reviewed"
    url = absolute(request, (edition or story.study).get_absolute_url())
    parts = [f"# {story.title}", words.authors if words else "", f"{state}: {url}"]
    parts += ["The data are simulated." * story.simulated, words.text if words else ""]
    return _TAG_START.sub("&lt;", "\n\n".join(filter(None, parts))) + "\n"


def _events(story: Story) -> _Table:
    yield "station", "name", "simulated", *_FACTS
    for event in story.events:
        station = event.station
        yield station.slug, station.name, station.simulated, *(getattr(event, n) for n in _FACTS)


def _products(request: HttpRequest, story: Story) -> _Table:
    yield "instrument", "date", "kind", "version", "licence", "sha256", "url"
    products = story.products.with_licence().select_related("measurement__instrument")
    for product in products.defer("contents").order_by(
        "measurement__instrument", "measurement__day", "pk"
    ):
        day, url = product.measurement, absolute(request, product.download_url)
        named = day.instrument.slug, day.day, product.kind, product.version
        yield *named, product.licence, product.sha256, url


def _paths(story: Story) -> _Table:
    yield "station", "file_sha256", "arrival", "arrival_height_m", *_POINTS
    for path in story.air_paths.select_related("file__instrument__station").iterator():
        source = path.file.instrument.station.slug, path.file.sha256
        for point in zip(*(path.points[name] for name in _POINTS), strict=True):
            yield *source, path.arrival, path.height_m, *point
