"""How fast the pages answer with ten years of one station and a year of 500 more.

Run it as `python -m benchmarks.pages`, or with `--stations 20 --years 1` for a quick look. It
builds a throw-away site of about 2 GB on SQLite, and fails if a target is missed: a page in 300 ms,
a statistic in 1 s, and a day's curtain drawn in Chromium within 1 s and 1 MB on a first visit.
"""

import argparse
import logging
import os
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

PAGE_S, STATISTIC_S, CURTAIN_S, CURTAIN_BYTES = 0.3, 1.0, 1.0, 1_000_000
_WATCH = """window.shown = {};
new MutationObserver((changes) => changes.forEach(({ target, attributeName }) => {
  const note = () => (shown[attributeName] ??= performance.now());
  if (target.closest("[data-panel]")) requestAnimationFrame(() => setTimeout(note));
})).observe(document, { subtree: true, attributeFilter: ["data-painted", "data-drawn"] });"""
"""Notes when the frame is done that first shows the curtain, and when Plotly's is."""
_BYTES = 0.3, 1.0, 1.0, 1_000_000
_DRAWN = """() => new Promise((resolve) => {
  const look = () => document.querySelector("[data-panel] .plot[data-drawn]")
    ? resolve(performance.now()) : requestAnimationFrame(look);
  look();
})"""
_BYTES = """() => ["navigation", "resource"].flatMap((type) => performance.getEntriesByType(type))
  .reduce((sum, entry) => sum + entry.transferSize, 0)"""


class Address(NamedTuple):
    """`{n}` in a path counts the requests, so that none finds the last one's work in a cache."""

    path: str
    target_s: float = PAGE_S
    user: str = ""


def addresses(day: date, product: str) -> Iterator[Address]:
    """`long` is the ten-year station, and `day` its real day."""
    from stations.models import Calibration, CaseStudy
    from stations.statistics.catalogue import TOPICS

    page, study = f"/instruments/long/{day}/", f"/studies/{CaseStudy.objects.earliest('pk').uuid}/"
    view = "instrument=long&variable=signal.attenuated_backscatter_910"
    tabs = ("", "profiles/", "layers/", "types/", "calibration/", "diagnostics/")
    lists = ("stations", "instruments", "states", "days", "products", "events", "calibrations")
    choices = ("instrument=long", f"date={day}", f"date_from={day - timedelta(30)}", "versions=all")
    public = (
        *("/", "/?q=station+7", "/wall/", "/stations/long/", "/stations/s0/"),
        *("/events/", "/events/feed.atom", "/studies/", f"{study}?station=s{{n}}"),
        *(page + tab for tab in tabs),
        *(f"/instruments/long/{tab}" for tab in ("", "calibrations/", "health/", "quality/")),
        f"/products/{product}/",
        *("/explorer/", f"/explorer/?{view}&start={day - timedelta(365)}&end={day}"),
        f"/data/curtain/?{view}&day={day}",
        *(f"/api/v1/{name}/" for name in lists),
        *(f"/api/v1/products/?{query}" for query in choices),
        f"/api/v1/products/?updated_since={datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}",
    )
    partners = (
        *("/", "/partner/", "/partner/stations/long/", f"{study}edit/", "/studies/new/"),
        *(f"/partner/instruments/long/{tab}" for tab in ("", "settings/", "calibrations/")),
    )
    proposal = Calibration.objects.waiting().earliest("pk").pk
    admins = ("", "people/", "operations/", "audit/", "calibrations/", f"calibrations/{proposal}/")
    yield from (Address(path) for path in public)
    yield from (Address(path, user="partner") for path in partners)
    yield from (Address(f"/admin/{path}", user="admin") for path in admins)
    for choice in ("&station=long", "", "&season=JJA&hour_from=9&hour_to=15&column_class=dust"):
        yield from (Address(f"/statistics/?topic={name}{choice}", STATISTIC_S) for name in TOPICS)


def timed(address: Address, repeats: int) -> tuple[float, float, int]:
    """The median wall and CPU time of a request, and its number of queries."""
    from django.contrib.auth.models import User
    from django.db import connection
    from django.test import Client
    from django.test.utils import CaptureQueriesContext

    client, times = Client(HTTP_HOST="127.0.0.1", HTTP_ACCEPT_ENCODING="gzip"), []
    if address.user:
        client.force_login(User.objects.get(username=address.user))
    for number in range(repeats):
        with CaptureQueriesContext(connection) as queries:
            wall, cpu = time.perf_counter(), time.process_time()
            response = client.get(address.path.format(n=number))
            times.append((time.perf_counter() - wall, time.process_time() - cpu))
        assert response.status_code == 200, (address, response.status_code)
    wall, cpu = (statistics.median(each) for each in zip(*times, strict=True))
    return wall, cpu, len(queries)


@contextmanager
def _served() -> Iterator[str]:
    """The address of the site, served as `lidarsite serve` does it."""
    import requests

    with socket.create_server(("127.0.0.1", 0)) as listener:
        options = ["-c", "python:lidarsite.webserver", "--bind", f"fd://{listener.fileno()}"]
        command = [sys.executable, "-m", "gunicorn", *options]
        with subprocess.Popen(command, pass_fds=[listener.fileno()]) as server:
            try:
                url = f"http://127.0.0.1:{listener.getsockname()[1]}"
                with requests.Session() as http:
                    http.trust_env = False
                    http.get(url, timeout=60).raise_for_status()
                yield url
            finally:
                server.terminate()


def curtain(day: date, repeats: int) -> Iterator[tuple[str, list[float]]]:
    """Seconds until the day's curtain shows and until it can be zoomed, and the page's bytes."""
    from playwright.sync_api import sync_playwright

    with _served() as site, sync_playwright() as p:
        browser = p.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--no-proxy-server"]
        )
        rounds = [list(_visits(browser, f"{site}/instruments/long/{day}/")) for _ in range(repeats)]
        browser.close()
    for name, visits in zip(("first visit", "later visit"), zip(*rounds, strict=True), strict=True):
        yield name, [statistics.median(each) for each in zip(*visits, strict=True)]


def _visits(browser: Any, url: str) -> Iterator[tuple[float, float, int]]:
    """With an empty cache, and then with the scripts and styles in it."""
    context = browser.new_context(viewport={"width": 1366, "height": 900})
    context.add_init_script(_WATCH)
    for _ in range(2):
        page = context.new_page()
        page.goto(url, wait_until="networkidle")
        page.wait_for_function("() => shown['data-drawn']")
        shown = page.evaluate("shown")
        yield shown["data-painted"] / 1000, shown["data-drawn"] / 1000, page.evaluate(_BYTES)
        page.close()
    context.close()


def report(options: argparse.Namespace) -> int:
    """Print the figures, and count the targets that were missed."""
    from benchmarks.network import build

    day, product = build(options.stations, options.years)
    missed = 0
    print(f"{'wall ms':>8} {'CPU ms':>7} {'queries':>8}  address")
    for address in addresses(day, product):
        if options.only in address.path:
            wall, cpu, queries = timed(address, options.repeats)
            missed += (late := wall >= address.target_s)
            figures = f"{wall * 1e3:8.0f} {cpu * 1e3:7.0f} {queries:8}"
            visitor = f" as {address.user}" * bool(address.user)
            print(f"{figures}  {address.path}{visitor}{'  MISSED' * late}", flush=True)
    drawn = curtain(day, options.repeats) if options.only in "Chromium" else ()
    for visit, (seconds, whole, size) in drawn:
        missed += (late := seconds >= CURTAIN_S or size >= CURTAIN_BYTES)
        figures = f"{seconds:.2f} s ({whole:.2f} s with overlays and zoom), {size / 1000:.0f} kB"
        print(f"Curtain in Chromium, {visit}: {figures}{'  MISSED' * late}")
    return missed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=500, help="Stations with one year each.")
    parser.add_argument("--years", type=int, default=10, help="Length of the long record.")
    parser.add_argument("--repeats", type=int, default=5, help="The median of so many is shown.")
    parser.add_argument("--only", default="", help="Only addresses with this text, or Chromium.")
    parser.add_argument("--keep", type=Path, help="Build the site here, or use the one that is.")
    options = parser.parse_args()
    with ExitStack() as stack:
        folder = options.keep or stack.enter_context(tempfile.TemporaryDirectory())
        for name in [
            n
            for n in os.environ
            if n.startswith("LIDARSITE_") or n in ("DATABASE_URL", "REDIS_URL")
        ]:
            del os.environ[name]
        os.environ["DJANGO_SETTINGS_MODULE"] = "lidarsite.settings"
        os.environ |= {"LIDARSITE_DATA": str(folder), "LIDARSITE_REQUESTS_PER_MINUTE": "0"}
        import django

        django.setup()
        logging.disable(logging.INFO)
        return int(report(options) > 0)


if __name__ == "__main__":
    sys.exit(main())
