"""What differs between installations, read from the environment. `docs/install.md` lists the variables."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

import dj_database_url
import tzlocal

from analysis.errors import InputError
from gaitportal.processes import DATABASE_FILE, data_folder


def _stored_secret(path: Path) -> str:
    if not path.exists():
        # Linking a finished file lets processes that start together agree on one key.
        with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            os.fsync(draft.fileno())
            with suppress(FileExistsError):
                os.link(draft.name, path)
    return path.read_text().strip()


def _database(url: str) -> dict[str, object]:
    if not url:
        return {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": DATA_DIR / DATABASE_FILE,
            "CONN_MAX_AGE": 60,
            "OPTIONS": {
                # Sorting in memory lets a large query be read on a full disk.
                "init_command": "PRAGMA journal_mode=WAL; PRAGMA secure_delete=ON; PRAGMA temp_store=MEMORY",
                "transaction_mode": "IMMEDIATE",
                "timeout": 20,
            },
        }
    if not url.startswith(("postgres://", "postgresql://")):
        raise InputError("DATABASE_URL must begin with postgres://. Leave it unset to use SQLite.")
    try:
        # A new connection has to read the catalogue, which makes its first few pages slow.
        database = dict(dj_database_url.parse(url, conn_max_age=3600, conn_health_checks=True))
    except ValueError:
        raise InputError(
            "DATABASE_URL cannot be read. Percent-encode any special characters in its password."
        ) from None
    # Compiling a query takes PostgreSQL longer than running any of ours.
    options = {"connect_timeout": 5, "options": "-c jit=off"}
    return database | {"OPTIONS": {**options, **database.get("OPTIONS", {})}}  # type: ignore[dict-item]


def _time_zone(name: str) -> str:
    try:
        return ZoneInfo(name or tzlocal.get_localzone_name() or "UTC").key
    except (LookupError, ValueError, OSError):
        if name:
            raise InputError("GAITPORTAL_TIME_ZONE must be a zone's name, such as Europe/Rome.") from None
        return "UTC"


def _requests_per_minute(variable: str, default: int) -> int:
    given = os.environ.get(variable) or str(default)
    if not given.isdecimal():
        raise InputError(f"{variable} must be a number of requests a minute, or 0 for no limit.")
    return int(given)


def _file_store(bucket: str) -> dict[str, object]:
    if not bucket:
        return {"BACKEND": "gaitportal.operations.storage.DurableStorage"}
    # Some stores refuse the checksums that boto3 sends by default. Each file has our own SHA-256.
    for variable in ("AWS_REQUEST_CHECKSUM_CALCULATION", "AWS_RESPONSE_CHECKSUM_VALIDATION"):
        os.environ[variable] = os.environ.get(variable) or "when_required"
    return {
        "BACKEND": "storages.backends.s3.S3Storage",
        "OPTIONS": {
            "bucket_name": bucket,
            "endpoint_url": os.environ.get("GAITPORTAL_S3_ENDPOINT") or None,
            "file_overwrite": False,
            "max_memory_size": 16 * 2**20,
        },
    }


DEBUG = False
DATA_DIR = data_folder()
DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
SECRET_KEY = os.environ.get("GAITPORTAL_SECRET_KEY") or _stored_secret(DATA_DIR / "secret-key")
if len(SECRET_KEY) < 50:
    raise InputError("GAITPORTAL_SECRET_KEY must be 50 random characters or more.")
TIME_ZONE = _time_zone(os.environ.get("GAITPORTAL_TIME_ZONE", ""))

# The address that users type. Only an explicit http:// address turns the HTTPS rules off.
SITE_URL = (os.environ.get("GAITPORTAL_URL") or "https://localhost").rstrip("/")
_address = urlsplit(SITE_URL)
if _address.scheme not in ("http", "https") or not _address.hostname or _address.path:
    raise InputError("GAITPORTAL_URL must be an address without a path, such as https://gait.example.org.")
ALLOWED_HOSTS = [_address.hostname, "localhost", "127.0.0.1"]
CSRF_TRUSTED_ORIGINS = [SITE_URL]
BEHIND_PROXY = _address.scheme == "https"
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if BEHIND_PROXY else None
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = BEHIND_PROXY
if BEHIND_PROXY:
    # With this prefix, a browser lets no other host of the institution's domain set them.
    SESSION_COOKIE_NAME, CSRF_COOKIE_NAME = "__Host-sessionid", "__Host-csrftoken"
    LANGUAGE_COOKIE_NAME = "__Host-language"
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = BEHIND_PROXY
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if BEHIND_PROXY else 0
SECURE_REDIRECT_EXEMPT = [r"^healthz$"]
USER_REQUESTS_PER_MINUTE = _requests_per_minute("GAITPORTAL_USER_RATE", 3000)
STRANGER_REQUESTS_PER_MINUTE = _requests_per_minute("GAITPORTAL_STRANGER_RATE", 600)
_two_factor = os.environ.get("GAITPORTAL_TWO_FACTOR") or "optional"
if _two_factor not in ("required", "optional"):
    raise InputError("GAITPORTAL_TWO_FACTOR must be required or optional.")
TWO_FACTOR_FOR_ALL = _two_factor == "required"
WSGI_APPLICATION = "gaitportal.wsgi.application"

DATABASES = {"default": _database(os.environ.get("DATABASE_URL", ""))}

MEDIA_ROOT = DATA_DIR / "files"
FILE_UPLOAD_PERMISSIONS = 0o600
FILE_UPLOAD_DIRECTORY_PERMISSIONS = 0o700
S3_BUCKET = os.environ.get("GAITPORTAL_S3_BUCKET", "")
STORAGES = {
    "default": _file_store(S3_BUCKET),
    "staticfiles": {"BACKEND": "gaitportal.core.static_files.HashedNameStorage"},
}

# A job whose worker gives no sign of life for this long is given to another.
JOB_LEASE_S = float(os.environ.get("GAITPORTAL_LEASE_S") or 30)
REDIS_URL = os.environ.get("REDIS_URL", "")
CELERY_BROKER_URL = REDIS_URL or "filesystem://localhost"
CELERY_BROKER_TRANSPORT = None if REDIS_URL else "gaitportal.jobs.transport:Transport"
CELERY_BROKER_TRANSPORT_OPTIONS = (
    {"max_retries": 0, "socket_connect_timeout": 2, "socket_timeout": 10, "socket_keepalive": True}
    if REDIS_URL
    else {"max_retries": 0, "data_folder_in": str(DATA_DIR / "queue")}
)
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CHANNEL_ERROR_RETRY = True
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_ENABLE_REMOTE_CONTROL = bool(REDIS_URL)
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = True  # Only quiets a warning: tasks ack early.
CELERY_WORKER_PREFETCH_MULTIPLIER = 1

_log_file = os.environ.get("GAITPORTAL_LOG_FILE")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "gaitportal.operations.logs.JsonFormatter"}},
    "handlers": {
        "log": {"formatter": "json"}
        | (
            {"class": "logging.FileHandler", "filename": _log_file}
            if _log_file
            else {"class": "logging.StreamHandler"}
        )
    },
    "root": {"handlers": ["log"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        "gaitportal": {"level": "INFO"},
        "axes": {"level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
    },
}
