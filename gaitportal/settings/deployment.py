"""Settings that follow the environment."""

import os
from pathlib import Path

DATA_DIR = Path(os.environ.get("GAITPORTAL_DATA", "gaitportal-data")).resolve()
SECRET_KEY = os.environ.get("GAITPORTAL_SECRET_KEY", "unset")
ALLOWED_HOSTS = ["localhost", "127.0.0.1"]
DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "gaitportal.sqlite3"}}
MEDIA_ROOT = DATA_DIR / "files"
WHITENOISE_USE_FINDERS = True
