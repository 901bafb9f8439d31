"""Limits, the audit log, and what a client hears when a service is down."""

import ast
import gzip
import socket
from pathlib import Path

import pytest
from django.core.cache import caches
from django.core.files.base import ContentFile
from django.db import OperationalError
from django.urls import reverse

from stations import approval
from stations.bucket import Bucket
from stations.instrument_settings import save_settings
from stations.models import AuditEntry, Calibration
from tests.stacks.services import ROOT

_CLIENTS = ("requests", "urllib.request", "urllib3", "http.client", "ftplib", "httpx")


def test_only_the_fetchers_can_reach_another_host():
    """Their addresses are settings, so no text of a user's is ever fetched."""

    def imports(path):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                package = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from (package + alias.name for alias in node.names)

    sources = [*ROOT.glob("stations/**/*.py"), *ROOT.glob("processing/**/*.py")]
    reaching = {p.parent for p in sources if any(n.startswith(_CLIENTS) for n in imports(p))}
    assert reaching == {Path(ROOT, "stations/fetching")}


def test_one_address_cannot_try_a_password_on_many_accounts(client, site, settings, monkeypatch):
    settings.SIGN_INS_PER_MINUTE = 3
    caches["rates"].clear()
    monkeypatch.setattr("stations.middleware.time.time", lambda: 2e9)
    tries = [{"username": f"user{n}", "password": "a guess"} for n in range(4)]
    assert [client.post(reverse("sign-in"), t).status_code for t in tries] == [200, 200, 200, 429]


def test_only_the_upload_routes_take_a_large_body(client, instrument):
    def status(path):
        return client.post(path, CONTENT_LENGTH=str(100 * 1024**2)).status_code

    assert status(reverse("sign-in")) == 413
    assert status(f"/api/v1/instruments/{instrument.slug}/uploads/") == 401


def test_approvals_settings_and_permissions_are_in_the_audit_log(
    instrument, admin, partner, client_of
):
    proposal = Calibration(instrument=instrument, kind="calibration_factor", value=1.2)
    approval.approve(approval.propose(proposal, partner), admin)
    save_settings(instrument, None, {"lidar_ratio": 33}, partner)
    client_of(admin).post(reverse("person", args=[partner.pk]), {"is_staff": "on"})
    assert set(AuditEntry.objects.values_list("actor", "action")) >= {
        ("partner", "proposed calibration"),
        ("admin", "approved calibration"),
        ("partner", "changed settings"),
        ("admin", "changed access"),
    }
    assert "lidar_ratio" in client_of(admin).get(reverse("audit"), {"q": "settings"}).text


def test_a_database_that_is_down_means_try_again(client, site, monkeypatch):
    def down(*_):
        raise OperationalError("connection to the-database-host failed")

    for path in ("/", "/api/v1/products/"):
        with monkeypatch.context() as patch:
            patch.setattr("django.db.backends.utils.CursorWrapper.execute", down)
            answer = client.get(path)
        assert (answer.status_code, answer["Retry-After"]) == (503, "60")
        assert "the-database-host" not in answer.text


def test_an_s3_store_that_is_down_fails_as_a_disk_does(monkeypatch):
    monkeypatch.setattr("botocore.endpoint.time.sleep", lambda _: None)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{closed.getsockname()[1]}"
        store = Bucket(bucket_name="site", endpoint_url=address, access_key="a", secret_key="b")
        for act in (store.exists, store.open, lambda name: store.save(name, ContentFile(b"x"))):
            with pytest.raises(OSError, match="The S3 store failed"):
                act("file")


@pytest.mark.django_db
def test_a_script_is_compressed_only_for_a_client_that_asks(client):
    script = (ROOT / "static/js/panel.js").read_bytes()
    packed = client.get("/static/js/panel.js", headers={"Accept-Encoding": "gzip, br"})
    body = packed.getvalue()
    assert (packed["Content-Encoding"], int(packed["Content-Length"])) == ("gzip", len(body))
    assert gzip.decompress(body) == script
    assert "Accept-Encoding" in packed["Vary"]
    assert client.get("/static/js/panel.js").getvalue() == script
    again = {"Accept-Encoding": "gzip", "If-None-Match": packed["ETag"]}
    assert client.get("/static/js/panel.js", headers=again).status_code == 304
