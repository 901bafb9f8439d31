"""What many views need of a request, and say in a message."""

from collections.abc import Sequence
from typing import Any

from django.conf import settings
from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import HttpRequest


def posted(request: HttpRequest) -> Any:
    """What to bind a form to: the posted data, even if empty, or None."""
    return request.POST if request.method == "POST" else None


def page_of(
    request: HttpRequest, rows: QuerySet[Any] | Sequence[Any], size: int = 50
) -> "Page[Any]":
    """The page that the address asks for, or the nearest."""
    return Paginator(rows, size).get_page(request.GET.get("page"))


def absolute(request: HttpRequest, path: str) -> str:
    """An address for a message or a command, at the site's public name if it has one."""
    return f"{settings.SITE_URL}{path}" if settings.SITE_URL else request.build_absolute_uri(path)


def counted(count: int, noun: str) -> str:
    """Such as "1 day" or "2,000 files"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def days(count: int) -> str:
    return counted(count, "day")
