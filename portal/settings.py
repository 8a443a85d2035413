"""Settings come from the environment; `docs/operators/operations.md` lists the variables."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import environ
import font_source_sans_pro
from django.core.exceptions import ImproperlyConfigured
from django.db import InterfaceError, OperationalError

from portal.accounts.policy import PORTAL
from portal.service_urls import with_password_escaped
from portal.staff.theme import UNFOLD  # noqa: F401


class _Env(environ.Env):
    def literal(self, name: str) -> str:
        """Reads a secret. The other methods take a value that starts with `$` for the name of another variable."""
        return os.environ.get(name, "")


env = _Env()

PACKAGE = Path(__file__).resolve().parent
DATA_DIR = Path(env.str("DATA_DIR", "") or "data").resolve()
DATA_DIR.mkdir(parents=True, exist_ok=True, mode=0o700)


def _stored_secret() -> str:
    """Made on the first start. Linking the finished file lets only one of several starting processes win."""
    path = DATA_DIR / "secret_key"
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=DATA_DIR) as draft, suppress(FileExistsError):
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            os.link(draft.name, path)
    return path.read_text().strip()


SECRET_KEY = env.str("SECRET_KEY", "") or _stored_secret()
SECRET_KEY_FALLBACKS = env.list("SECRET_KEY_FALLBACKS", default=[])
DEBUG = env.bool("DEBUG", False)

SITE_URL = (env.str("SITE_URL", "") or "http://127.0.0.1:8000").rstrip("/")
ALLOWED_HOSTS = [urlsplit(SITE_URL).hostname, "127.0.0.1", "localhost"]
CSRF_TRUSTED_ORIGINS = [SITE_URL]
if SITE_URL.startswith("https:"):
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
    SECURE_REDIRECT_EXEMPT = ["^health/$"]

# Where `billing.documents.kinds` looks for the kinds of document.
DOCUMENT_KIND_PACKAGES = ("billing", "portal.accounts")

INSTALLED_APPS = [
    "portal",
    "portal.accounts",
    "portal.legal",
    "portal.customer",
    "portal.api",
    "portal.staff",
    "portal.jobs",
    "portal.upkeep",
    "portal.setup",
    "billing.service",
    "billing.pricechanges",
    "billing.accounting",
    "billing.dunning",
    "billing.contracts",
    "billing.banking",
    "billing.monthly",
    "billing.invoices",
    "billing.ledger",
    "billing.documents",
    "billing.documents.dispatch",
    "billing.metering",
    "billing.customers",
    "tariffs",
    "core",
    "unfold",
    "unfold.contrib.simple_history",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "django_celery_beat",
    "rest_framework",
    "drf_spectacular",
    "simple_history",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.middleware.csp.ContentSecurityPolicyMiddleware",
    "portal.accounts.policy.choose_policy",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "portal.accounts.second_factor.RequireOfStaff",
    "portal.accounts.second_factor.ExplainUnreadable",
    "portal.setup.gate.LeadToSetup",
    "simple_history.middleware.HistoryRequestMiddleware",
    "portal.resilience.tell_of_missed_tasks",
    "portal.jobs.pages.Jobs",
    "portal.resilience.OncePerForm",
    "portal.staff.invoices.back_to_hold.middleware",
]

SECURE_CSP = PORTAL

ROOT_URLCONF = "portal.urls"
WSGI_APPLICATION = "portal.wsgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # A wheel carries the templates inside the package, where APP_DIRS finds them.
        "DIRS": [] if (PACKAGE / "templates").is_dir() else [PACKAGE.parent / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["core.templatetags.german"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "portal.context.site",
            ],
        },
    }
]

if env.str("DATABASE_URL", ""):
    _database = env.db_url_config(with_password_escaped(env.str("DATABASE_URL")))
    DATABASES = {"default": {**_database, "CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}}
else:
    DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "waermekonto.sqlite3"}}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # SQLite has no row locks: every transaction takes the write lock at once, and the others wait for it.
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 120,
        "init_command": "PRAGMA journal_mode=WAL",
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = with_password_escaped(env.str("REDIS_URL", ""))
# The cache holds the rate limits, which all processes must share. Without Redis they count in files.
CACHES: dict[str, dict[str, object]] = {
    "default": {"BACKEND": "core.cache.LockedFiles", "LOCATION": DATA_DIR / "cache"}
}
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, object] = {}
if REDIS_URL:
    _timeouts = {"socket_connect_timeout": 2, "socket_timeout": 2}
    CACHES = {"default": {"BACKEND": "core.cache.RedisOrLocal", "LOCATION": REDIS_URL, "OPTIONS": _timeouts}}
    # Redis hands a task out again after the visibility timeout, which must outlast the longest task and retry pause.
    CELERY_BROKER_TRANSPORT_OPTIONS = {**_timeouts, "max_retries": 0, "visibility_timeout": 4 * 3600}
    CELERY_TASK_PUBLISH_RETRY_POLICY = {"max_retries": 1}
    CELERY_WORKER_CONSUMER = "core.consumer:Consumer"
    CELERY_BROKER_CONNECTION_MAX_RETRIES = None  # A worker waits for Redis for as long as it takes.
    CELERY_TASK_ANNOTATIONS = {
        "*": {"autoretry_for": (OperationalError, InterfaceError), "retry_backoff": True, "max_retries": 30}
    }
CELERY_BROKER_URL = REDIS_URL or "memory://localhost"
# Without Redis, `serve` runs workers of its own and tells its processes so. Any other process does its tasks itself.
EMBEDDED = not REDIS_URL and "WAERMEKONTO_EMBEDDED" in os.environ
if EMBEDDED:
    (_queue := DATA_DIR / "queue").mkdir(exist_ok=True)
    CELERY_BROKER_TRANSPORT = "core.broker:Transport"
    CELERY_BROKER_TRANSPORT_OPTIONS = {"data_folder_in": _queue, "data_folder_out": _queue, "polling_interval": 0.1}
    CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_TASK_ALWAYS_EAGER = CELERY_TASK_EAGER_PROPAGATES = not (REDIS_URL or EMBEDDED)
CELERY_TASK_IGNORE_RESULT = True
CELERY_RESULT_EXPIRES = None  # Or beat would schedule a task that clears them.
# Every task is safe to run twice, so Redis simply delivers a lost worker's task again.
CELERY_TASK_ACKS_LATE = CELERY_TASK_REJECT_ON_WORKER_LOST = not EMBEDDED
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
# A worker without -Q takes from all queues in turn, so a long one does not hold up a short one.
CELERY_TASK_QUEUES = {name: {"routing_key": name} for name in ("celery", "documents", "pages", "outbox", "mail")}
CELERY_TASK_ROUTES = {
    "billing.documents.tasks.render_documents": {"queue": "documents"},
    "billing.documents.tasks.build_print_file": {"queue": "documents"},
    "billing.monthly.tasks.inform_chunk": {"queue": "documents"},
    "billing.documents.tasks.send_mails": {"queue": "outbox"},
    "portal.jobs.tasks.*": {"queue": "pages"},
    "core.tasks.send_message": {"queue": "mail"},
    "portal.setup.tasks.send_trial": {"queue": "mail"},
}
CELERY_BEAT_SCHEDULER = "django_celery_beat.schedulers:DatabaseScheduler"
BILL_RUN_CHUNK = env.int("BILL_RUN_CHUNK", 400)
STATEMENT_INBOX = env.str("STATEMENT_INBOX", "")

if env.str("EMAIL_URL", ""):
    globals().update(env.email_url_config(with_password_escaped(env.str("EMAIL_URL"))))
else:
    EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    EMAIL_FILE_PATH = DATA_DIR / "mail"
EMAIL_TIMEOUT = 30
DEFAULT_FROM_EMAIL = env.str("EMAIL_FROM", f"waermekonto@{ALLOWED_HOSTS[0]}")

LANGUAGE_CODE = "de"
LANGUAGES = [("de", "Deutsch")]
TIME_ZONE = CELERY_TIMEZONE = "Europe/Berlin"
USE_TZ = True

MEDIA_ROOT = DATA_DIR / "documents"  # Never served directly: each download passes a permission check.
FILE_UPLOAD_HANDLERS = [
    "portal.staff.parts.uploads.SizeLimit",
    "django.core.files.uploadhandler.MemoryFileUploadHandler",
    "django.core.files.uploadhandler.TemporaryFileUploadHandler",
]
STORAGES: dict[str, dict[str, object]] = {
    "default": {"BACKEND": "core.storage.Folder"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
if (_bucket := urlsplit(env.str("STORAGE_URL", ""))).scheme == "s3":
    _where = {"bucket_name": _bucket.netloc, "location": _bucket.path.strip("/"), "file_overwrite": False}
    STORAGES["default"] = {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": _where}
elif _bucket.geturl():
    raise ImproperlyConfigured("STORAGE_URL hat die Form s3://bucket/ordner.")
BACKUP_URL = env.str("BACKUP_URL", "")
BACKUP_PASSPHRASE = env.literal("BACKUP_PASSPHRASE")
BACKUP_KEEP = env.str("BACKUP_KEEP", "") or "7,4,6"
STATIC_URL = "/static/"
STATICFILES_DIRS = [("fonts", font_source_sans_pro.font_directory)]
WHITENOISE_USE_FINDERS = True

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "customer:overview"
ACCOUNT_ADAPTER = "portal.accounts.adapter.Adapter"
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*"]
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_EMAIL_VERIFICATION = "none"  # portal.accounts.logins confirms an address before a login gets it.
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_SESSION_REMEMBER = False
ACCOUNT_REAUTHENTICATION_METHODS = ["password", "mfa"]
ACCOUNT_RATE_LIMITS = {
    "login_failed": "10/m/ip,5/5m/key",
    "reauthenticate": "10/5m/user",
    "change_password": "10/5m/user",
    "reset_password": "20/m/ip,5/15m/key",
    "wrong_code": "20/15m/ip,5/15m/key",
    "confirmation_mail": "5/15m/key",
    "export": "5/15m/key",
}
# How many proxies add to X-Forwarded-For. Whatever stands before their entries is the visitor's own claim.
ALLAUTH_TRUSTED_PROXY_COUNT = env.int("TRUSTED_PROXIES", int(SITE_URL.startswith("https:")))
MFA_ADAPTER = "portal.accounts.adapter.SecondFactorAdapter"
MFA_ALLOW_UNVERIFIED_EMAIL = True
MFA_TOTP_TOLERANCE = 1
STAFF_SECOND_FACTOR = env.bool("STAFF_SECOND_FACTOR", None)  # None: required, except for the sample utility.

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["portal.api.protocol.Bearer"],
    "DEFAULT_PERMISSION_CLASSES": ["portal.api.protocol.HasScope"],
    "DEFAULT_THROTTLE_CLASSES": ["portal.api.protocol.Throttle"],
    "DEFAULT_THROTTLE_RATES": {"public": "60/min", "quote": "30/min", "customer": "120/min", "staff": "1200/min"},
    "NUM_PROXIES": ALLAUTH_TRUSTED_PROXY_COUNT,
    "DEFAULT_PARSER_CLASSES": ["portal.api.protocol.Json"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "portal.api.protocol.AlwaysJson",
    "DEFAULT_SCHEMA_CLASS": "portal.api.schema.AutoSchema",
    "EXCEPTION_HANDLER": "portal.api.errors.handle",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Wärmekonto",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SORT_OPERATIONS": False,
    "COMPONENT_SPLIT_PATCH": True,
    "ENUM_GENERATE_CHOICE_DESCRIPTION": False,
    "POSTPROCESSING_HOOKS": ["portal.api.schema.without_docstrings"],
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "filters": {"impersonal": {"()": "core.logs.Impersonal"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "filters": ["impersonal"]}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"django": {"handlers": [], "level": "ERROR"}, "fontTools": {"level": "ERROR"}},
}
