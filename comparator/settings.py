"""Settings come from the environment. docs/deployment.md lists them."""

from datetime import timedelta
from pathlib import Path

import django_stubs_ext
from django.core.exceptions import ImproperlyConfigured
from django.utils.csp import CSP

from comparator.server import environment as env
from comparator.server.environment import load_or_create_secret_key

django_stubs_ext.monkeypatch()  # lets ModelAdmin[Program] and the like run

PACKAGE_DIR = Path(__file__).resolve().parent
# A wheel carries templates and static files inside the package; a checkout has them beside it.
INSTALLED = (PACKAGE_DIR / "templates").is_dir()
BASE_DIR = PACKAGE_DIR if INSTALLED else PACKAGE_DIR.parent
DEFAULT_DATA_DIR = Path.home() / ".local/share/comparator" if INSTALLED else BASE_DIR / "var"
DATA_DIR = Path(env.read_text("COMPARATOR_DATA_DIR", str(DEFAULT_DATA_DIR))).expanduser().resolve()

PRODUCTION = env.read_bool("PRODUCTION")
DEBUG = env.read_bool("DEBUG") and not PRODUCTION
SECRET_KEY = env.read_text("SECRET_KEY")
ALLOWED_HOSTS = [host.strip() for host in env.read_text("ALLOWED_HOSTS").split(",") if host.strip()]

if PRODUCTION:
    if len(SECRET_KEY) < 50:
        raise ImproperlyConfigured("In production, set SECRET_KEY to at least 50 random characters.")
    if not ALLOWED_HOSTS:
        raise ImproperlyConfigured("In production, set ALLOWED_HOSTS to the site's host names.")
    if not env.read_text("DATABASE_URL"):
        raise ImproperlyConfigured("In production, set DATABASE_URL.")
else:
    ALLOWED_HOSTS = ALLOWED_HOSTS or ["127.0.0.1", "localhost", "[::1]"]
    DATA_DIR.mkdir(parents=True, exist_ok=True)
    SECRET_KEY = SECRET_KEY or load_or_create_secret_key(DATA_DIR)

if env.read_text("DATABASE_URL"):
    database = env.parse_database("DATABASE_URL")
else:
    database = {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "comparator.sqlite3"}
options = database.setdefault("OPTIONS", {})
database["CONN_MAX_AGE"] = None  # each thread keeps its connection
if "sqlite" in database["ENGINE"]:
    options.update(
        transaction_mode="IMMEDIATE",
        timeout=20,
        init_command="PRAGMA journal_mode=WAL; PRAGMA synchronous=NORMAL",
    )
else:
    database.update(ENGINE="comparator.server.postgresql", CONN_HEALTH_CHECKS=True)
    # Commands and admin views wait for a busy server, but not for an unreachable one.
    timeout_options = {
        "connect_timeout": 5,
        "keepalives_idle": 10,
        "keepalives_interval": 5,
        "keepalives_count": 4,
    }
    database["OPTIONS"] = timeout_options | options
DATABASES = {"default": database}

INSTALLED_APPS = [
    "comparator",
    "tariffs",
    "tariffs.admin.apps.StaffAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.postgres",  # ExclusionConstraint requires it, on SQLite too
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.sitemaps",
    "django.contrib.staticfiles",
    "django.forms",
    "django_htmx",
    "reversion",
    "axes",
]
MIDDLEWARE = [
    "comparator.server.health.serve_health_checks",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.middleware.gzip.GZipMiddleware",
    "django.middleware.csp.ContentSecurityPolicyMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "comparator.server.middleware.LanguageMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "comparator.server.middleware.OutageMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "comparator.urls"
WSGI_APPLICATION = "comparator.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [BASE_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]
SERIALIZATION_MODULES = {"record": "tariffs.changes.version_serializer"}

LANGUAGE_CODE = "el"
LANGUAGES = [("el", "Ελληνικά"), ("en", "English")]
LANGUAGE_COOKIE_PATH = "/admin/"  # only staff have it; a customer's language is in the URL
LOCALE_PATHS = [PACKAGE_DIR / "locale"]
FORMAT_MODULE_PATH = "comparator.formats"
TIME_ZONE = "Europe/Athens"

STATIC_URL = "/static/"
STATICFILES_DIRS = [BASE_DIR / "static"]
if env.read_bool("COLLECTED_STATIC", PRODUCTION):
    STATIC_ROOT = DATA_DIR / "static"
    STORAGES = {
        "default": {"BACKEND": "django.core.files.storage.FileSystemStorage"},
        "staticfiles": {"BACKEND": "whitenoise.storage.CompressedManifestStaticFilesStorage"},
    }
else:
    WHITENOISE_USE_FINDERS = True

SECURE_CSP = {
    "default-src": [CSP.SELF],
    "base-uri": [CSP.NONE],
    "object-src": [CSP.NONE],
    "form-action": [CSP.SELF],
    "frame-ancestors": [CSP.NONE],
}
PROXY_COUNT = env.read_int("PROXY_COUNT", 1 if PRODUCTION else 0)
if PROXY_COUNT:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
if PRODUCTION:
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
CSRF_FAILURE_VIEW = "comparator.server.errors.render_csrf_failure"
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000  # a month's prices are one table

AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False  # a lock ends on time, however often the user tries
AXES_CLIENT_IP_CALLABLE = "comparator.server.limits.get_client_ip"
AXES_LOCKOUT_TEMPLATE = "errors/locked.html"
# Locking by IP address alone would let one user's typos lock out a whole office.
SILENCED_SYSTEM_CHECKS = ["axes.W006"]

API_REQUESTS_PER_MINUTE = env.read_int("API_REQUESTS_PER_MINUTE", 600)
REPORTS_PER_HOUR = env.read_int("REPORTS_PER_HOUR", 5)
SIGN_UPS_PER_HOUR = env.read_int("SIGN_UPS_PER_HOUR", 5)
UPLOADS_PER_MINUTE = env.read_int("UPLOADS_PER_MINUTE", 30)
UPLOADS_AT_ONCE = env.read_int("UPLOADS_AT_ONCE", 2)
ENTSOE_API_KEY = env.read_text("ENTSOE_API_KEY")
ENTSOE_TIMEOUT = env.read_int("ENTSOE_TIMEOUT", 30)
SITE_CONTACT = env.read_text("SITE_CONTACT")
SITE_OPERATOR = {"el": env.read_text("SITE_OPERATOR"), "en": env.read_text("SITE_OPERATOR_EN")}
SITE_FUNDING = {"el": env.read_text("SITE_FUNDING"), "en": env.read_text("SITE_FUNDING_EN")}
BACKUP_DAYS = env.read_int("BACKUP_DAYS", 30)  # the privacy page promises it

SITE_URL = env.read_site_url("SITE_URL", "http://127.0.0.1:8000")
DEFAULT_FROM_EMAIL = env.read_text("DEFAULT_FROM_EMAIL", "comparator@localhost")
MAIL_DIRECTORY = None if PRODUCTION or env.read_text("EMAIL_URL") else DATA_DIR / "mail"
if env.read_text("EMAIL_URL"):
    if PRODUCTION and not (env.read_text("SITE_URL") and env.read_text("DEFAULT_FROM_EMAIL")):
        raise ImproperlyConfigured("In production, EMAIL_URL needs SITE_URL and DEFAULT_FROM_EMAIL.")
    MAILERS = {"default": env.parse_mailer("EMAIL_URL")}
elif MAIL_DIRECTORY:
    MAILERS = {
        "default": {
            "BACKEND": "django.core.mail.backends.filebased.EmailBackend",
            "OPTIONS": {"file_path": MAIL_DIRECTORY},
        }
    }
else:
    MAILERS = {}
    SILENCED_SYSTEM_CHECKS.append("mail.W001")  # with no mailer, the site offers no alerts
SENDS_MAIL = bool(MAILERS)

# Django logs a request's path, never its query, which is where a customer's figures are.
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name} {message}", "style": "{"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        "django.server": {"handlers": [], "level": "CRITICAL"},  # runserver's lines hold the query
    },
}
