import pytest

from tests.dispatch.smtp import MailServer


@pytest.fixture
def smtp(settings, utility):
    server = MailServer()
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", server.port
    settings.EMAIL_HOST_USER, settings.EMAIL_USE_TLS, settings.EMAIL_USE_SSL = "", False, False
    yield server
    server.stop()


@pytest.fixture
def committed(django_capture_on_commit_callbacks):
    """Runs what a block has queued for the commit."""
    return lambda: django_capture_on_commit_callbacks(execute=True)


@pytest.fixture
def monday(time_machine):
    """The date of the tests' letters."""
    time_machine.move_to("2026-03-02 09:00+01:00", tick=False)
    return time_machine
