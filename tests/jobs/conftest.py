import pytest
from django.test import Client
from lxml import html

from portal.jobs import pages, rendering, tasks
from portal.jobs.models import Job


@pytest.fixture(autouse=True)
def with_a_queue(settings, monkeypatch, tmp_path):
    """Tasks wait as they do for a worker. The test plays that worker, so no request needs to wait for one."""
    settings.CELERY_TASK_ALWAYS_EAGER = False
    settings.REDIS_URL = ""
    settings.DATA_DIR = tmp_path
    settings.MEDIA_ROOT = tmp_path / "documents"
    monkeypatch.setattr(pages, "PATIENCE", 0)
    monkeypatch.setattr(rendering, "PATIENCE", 0)


def queued():
    """Takes the arguments of all tasks out of the queue `pages`."""
    with tasks.carry_out.app.connection_for_read() as broker, broker.SimpleQueue("pages", no_ack=True) as queue:
        return [queue.get_nowait().payload[0] for _ in range(queue.qsize())]


@pytest.fixture
def browser(clerk, utility):
    """The clerk's browser, whose CSRF tokens are checked."""
    client = Client(enforce_csrf_checks=True)
    client.force_login(clerk)
    return client


def send(client, page, **fields):
    """Sends the form of a page's content to the address at which the page was shown."""
    form = html.fromstring(page.text).xpath("//form[@method='post'][not(@action)]")[0]
    return client.post(page.wsgi_request.path + "?" + page.request["QUERY_STRING"], dict(form.form_values()) | fields)


def work():
    """Does the one job that waits."""
    job = Job.objects.get(finished_at=None)
    tasks.carry_out(str(job.pk))
    job.refresh_from_db()
    return job


def outcome(client, answer):
    """Returns what the browser shows once the worker has done the job that the answer leads to."""
    work()
    return client.get(answer.url, follow=True)
