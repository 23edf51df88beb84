"""Settings that are the same on every installation."""

from datetime import timedelta
from pathlib import Path

from gaitportal import __version__

_PACKAGE = Path(__file__).resolve().parents[1]
# The wheel carries templates and static files inside the package; a checkout keeps them beside it.
_ASSETS = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.contrib.humanize",
    "django.forms",
    "bootstrap",
    "axes",
    "django_otp",
    "django_otp.plugins.otp_static",
    "django_otp.plugins.otp_totp",
    "django_htmx",
    "django_filters",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "gaitportal.core",
    "gaitportal.charts",
    "gaitportal.accounts",
    "gaitportal.studies",
    "gaitportal.navigation",
    "gaitportal.audit",
    "gaitportal.jobs",
    "gaitportal.submissions",
    "gaitportal.access",
    "gaitportal.trials",
    "gaitportal.scores",
    "gaitportal.events",
    "gaitportal.measures",
    "gaitportal.recordings",
    "gaitportal.frozen",
    "gaitportal.cohort",
    "gaitportal.effects",
    "gaitportal.predictions",
    "gaitportal.external",
    "gaitportal.papers",
    "gaitportal.prospective",
    "gaitportal.progress",
    "gaitportal.monitoring",
    "gaitportal.exchange",
    "gaitportal.bulk_upload",
    "gaitportal.dashboard",
    "gaitportal.erasure",
    "gaitportal.operations",
    "gaitportal.demo",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "gaitportal.core.middleware.private_responses",
    "gaitportal.core.static_files.serve_static_files",
    "gaitportal.core.compression.compress_responses",
    "gaitportal.core.lock_waits.limit_lock_waits",
    "gaitportal.access.sessions.BrowserSessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "gaitportal.core.translation.choose_language",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "gaitportal.access.admission.request_limits",
    "gaitportal.submissions.middleware.save_once",
    "gaitportal.access.middleware.SignInRequired",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "django_otp.middleware.OTPMiddleware",
    "gaitportal.audit.middleware.request_source",
    "gaitportal.access.middleware.SignInGuard",
    "axes.middleware.AxesMiddleware",
]

DATABASE_ROUTERS = ["gaitportal.core.data_source.DataSourceRouter"]
ROOT_URLCONF = "gaitportal.urls"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
LANGUAGE_CODE = "en-gb"
LANGUAGES = [("en-gb", "English"), ("it", "Italiano")]
LOCALE_PATHS = [_PACKAGE / "locale"]
USE_TZ = True

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "gaitportal.studies.context.installation",
            ],
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.l10n",
                "gaitportal.core.templatetags.pages",
                "gaitportal.core.templatetags.glossary",
                "gaitportal.charts.templatetags.charts",
                "gaitportal.submissions.templatetags.form_owner",
            ],
        },
    }
]
FORM_RENDERER = "gaitportal.core.forms.Renderer"
# A study can have thousands of measures, each a tick box of one form. The size limit still applies.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000

# Each process has its own. `gaitportal/measures/cache.py` checks every value against the database.
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.locmem.LocMemCache",
        "OPTIONS": {"MAX_ENTRIES": 2_000},
    }
}

STATIC_URL = "/static/"
STATICFILES_DIRS = [_ASSETS / "static"]

AUTH_USER_MODEL = "accounts.User"
LOGIN_URL = "login"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "login"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
PASSWORD_HASHERS = ["gaitportal.access.hashing.Argon2", "django.contrib.auth.hashers.PBKDF2PasswordHasher"]
IDLE_TIMEOUT_S = 30 * 60
SIGN_IN_DUE_S = SESSION_COOKIE_AGE = 12 * 60 * 60
SIGN_IN_ENDS_S = 24 * 60 * 60
MESSAGE_STORAGE = "gaitportal.core.notices.NoticeStorage"
CSRF_COOKIE_HTTPONLY = True
CSRF_FAILURE_VIEW = "gaitportal.submissions.views.csrf_failure"
SESSION_EXPIRE_AT_BROWSER_CLOSE = True
OTP_TOTP_ISSUER = "gaitportal"
AXES_FAILURE_LIMIT = 10
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_CLIENT_IP_CALLABLE = "gaitportal.core.addresses.client_address"
# The throttle stores a failed attempt's form, and `next` may be an invitation's link.
AXES_SENSITIVE_PARAMETERS = ["username", "ip_address", "code", "next", "csrfmiddlewaretoken", "form_owner"]
AXES_LOCKOUT_CALLABLE = "gaitportal.access.views.sign_in.too_many_attempts"
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
# The audit trail records sign-ins.
AXES_DISABLE_ACCESS_LOG = True
AXES_VERBOSE = False
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "gaitportal.access.guessable.GuessablePasswordValidator"},
]

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["gaitportal.access.authentication.TokenAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_PARSER_CLASSES": [
        "gaitportal.core.api_parser.JsonParser",
        "rest_framework.parsers.FormParser",
        "rest_framework.parsers.MultiPartParser",
    ],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "gaitportal.core.api_protocol.ApiPagination",
    "DEFAULT_SCHEMA_CLASS": "gaitportal.core.api_description.SchemaWithRefusals",
    "EXCEPTION_HANDLER": "gaitportal.core.api_protocol.explain_exception",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "gaitportal API",
    "VERSION": __version__,
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    "ENUM_NAME_OVERRIDES": {"WithdrawalReasonEnum": "gaitportal.events.choices.WithdrawalReason"},
    "POSTPROCESSING_HOOKS": [
        "drf_spectacular.hooks.postprocess_schema_enums",
        "gaitportal.core.api_schema.as_plain_data",
    ],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
}
