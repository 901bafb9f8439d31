"""The application that gunicorn serves."""

import os
from importlib import import_module

from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "lidarsite.settings")

application = get_wsgi_application()
get_resolver().check()  # imports every view now, so that no visitor waits for it
import_module("matplotlib")  # the first curtain needs its colour maps
