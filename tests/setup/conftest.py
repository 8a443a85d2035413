import pytest
from django.core.cache import cache

from tests.dispatch.smtp import MailServer


@pytest.fixture
def new_installation(db, settings):
    """An empty database with the safeguards that the tests' settings leave out."""
    settings.MIDDLEWARE = [*settings.MIDDLEWARE, "portal.setup.gate.LeadToSetup"]
    settings.STAFF_SECOND_FACTOR = None
    settings.CACHES = {"default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"}}
    cache.clear()


@pytest.fixture
def mail_server(settings):
    server = MailServer()
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST = "127.0.0.1"
    settings.EMAIL_PORT = server.port
    yield server
    server.stop()


@pytest.fixture
def mail_folder(settings, tmp_path):
    """Mails go where they do without EMAIL_URL."""
    settings.EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    settings.EMAIL_FILE_PATH = tmp_path / "mail"
    return settings.EMAIL_FILE_PATH
