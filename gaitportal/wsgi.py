"""The WSGI application, for waitress and gunicorn."""

import os

from django.core.wsgi import get_wsgi_application

from gaitportal.processes import collect_garbage_rarely

collect_garbage_rarely()
os.environ.setdefault("DJANGO_SETTINGS_MODULE", "gaitportal.settings")

application = get_wsgi_application()
