"""Limits on what one client may ask for, and compression."""

import gzip
import logging
import re
import time
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.cache import caches
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.middleware.gzip import GZipMiddleware, re_accepts_gzip
from django.utils.cache import patch_vary_headers
from django.utils.deprecation import MiddlewareMixin

_Handler = Callable[[HttpRequest], HttpResponseBase]
_FORM_OVERHEAD_BYTES = 64 * 1024
_LARGEST_FORM_BYTES = 8 * 1024**2
_UPLOADS = re.compile(r"/api/v1/instruments/[^/]+/uploads/|/upload/|/model-upload/")
"""These know who is sending before they read a byte. A form may be stored before that."""
_TEXT_TYPES = ("text/", "application/json", "application/javascript", "image/svg")

logger = logging.getLogger(__name__)


def client_address(request: HttpRequest) -> str:
    """The client's address, believing only as many proxies as the operator has declared."""
    hops = [hop.strip() for hop in request.headers.get("X-Forwarded-For", "").split(",") if hop]
    if 0 < settings.PROXY_COUNT <= len(hops):
        return str(hops[-settings.PROXY_COUNT])
    return str(request.META.get("REMOTE_ADDR", ""))


def limit_requests(get_response: _Handler) -> _Handler:
    """Refuse a body that is too large, or a client that asks too often, before reading it."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        length = request.META.get("CONTENT_LENGTH") or "0"
        largest = settings.MAX_UPLOAD_BYTES if _UPLOADS.match(request.path) else _LARGEST_FORM_BYTES
        if length.isdecimal() and int(length) > largest + _FORM_OVERHEAD_BYTES:
            limit = largest // 1024**2
            return _refuse(request, 413, f"The upload is larger than the limit of {limit} MB.")
        if _too_often(request):
            response = _refuse(request, 429, "Too many requests. Try again in a minute.")
            response["Retry-After"] = str(60 - int(time.time()) % 60)
            return response
        return get_response(request)

    return middleware


def _too_often(request: HttpRequest) -> bool:
    anonymous_form = request.path.startswith(("/accounts/sign-in", "/accounts/reset"))
    guarded = request.method == "POST" and anonymous_form
    limit = settings.SIGN_INS_PER_MINUTE if guarded else settings.REQUESTS_PER_MINUTE
    if not limit:
        return False
    key = f"{guarded}:{client_address(request)[:64]}:{int(time.time() // 60)}"
    caches["rates"].add(key, 0, timeout=120)
    return bool(caches["rates"].incr(key) > limit)


def _refuse(request: HttpRequest, status: int, reason: str) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": reason}, status=status)
    return HttpResponse(reason, status=status, content_type="text/plain; charset=utf-8")


class SayWhenUnavailable(MiddlewareMixin):
    """A database that is down or full passes, so clients are told to come back."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, InterfaceError | OperationalError):
            return None
        logger.error("The database failed", extra={"path": request.path, "cause": str(error)})
        response = _refuse(request, 503, "The site is unavailable for now. Try again in a minute.")
        response["Retry-After"] = "60"
        return response


class CompressText(GZipMiddleware):
    """Compresses pages, scripts and JSON, and leaves product files and images alone."""

    def process_response(self, request: HttpRequest, response: Any) -> Any:
        is_text = response.get("Content-Type", "").startswith(_TEXT_TYPES)
        if response.status_code != 200 or not is_text:
            return response
        file = getattr(response, "file_to_stream", None)
        wanted = re_accepts_gzip.search(request.headers.get("Accept-Encoding", ""))
        if not (file and wanted and request.path_info.startswith("/static/")):
            return super().process_response(request, response)
        # The ETag stays strong: WhiteNoise would not know a weak one again, and resend the file.
        packed = _packed(file.name, response["ETag"])
        response.streaming_content = [packed]
        response["Content-Encoding"], response["Content-Length"] = "gzip", len(packed)
        patch_vary_headers(response, ["Accept-Encoding"])
        return response


@lru_cache(maxsize=128)
def _packed(path: str, etag: str) -> bytes:
    """A static file, compressed once for each `etag`: Plotly takes longer than any page."""
    return gzip.compress(Path(path).read_bytes(), 6)
