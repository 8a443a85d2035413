"""Mail through real Celery workers, started as the README says, to a mail server of the test's own."""

import os
import signal

import pytest

from tests.dispatch.smtp import MailServer
from tests.system.site import wait_for
from tests.system.test_workers import rows

SWEEP = "from billing.documents import tasks\ntasks.sweep_outbox.delay()\n"


@pytest.fixture
def smtp(networked):
    server = MailServer()
    networked.env["EMAIL_URL"] = f"smtp://127.0.0.1:{server.port}"
    networked.json("demo", "--empty")
    yield server
    server.stop()


def test_workers_send_each_letter_once_and_take_over_from_a_killed_one(networked, smtp):
    smtp.answer_data.clear()
    doomed = networked.celery("doomed", "worker", "--concurrency", "2")
    networked.python("""
from billing.documents import tasks
from billing.documents.dispatch import outbox
from tests.dispatch.letters import mailed
ids = [mailed(number).pk for number in range(12)]
outbox.plan_forgotten()
for _ in range(4):
    tasks.render_documents.delay(ids)
""")
    wait_for(lambda: len(smtp.letters) == 2, "both processes to hand over a mail")
    os.killpg(doomed.pid, signal.SIGKILL)
    smtp.answer_data.set()
    networked.celery("worker", "worker", "--concurrency", "2")
    networked.python(f"{SWEEP * 3}from core.tasks import mail\nmail('Passwort', 'Link', ['login@example.org'])")

    def sent():
        return len(rows(networked, "SELECT 1 FROM dispatch_delivery WHERE state = 'sent'"))

    wait_for(lambda: sent() == 10, "the letters that nobody holds")
    assert sorted(to for (to,), _ in smtp.letters) == sorted(f"k{number}@example.org" for number in range(12))
    rows(networked, "UPDATE dispatch_delivery SET held_until = now() WHERE held_until IS NOT NULL RETURNING 1")
    networked.python(SWEEP)
    wait_for(lambda: sent() == 12, "the killed worker's letters")
    assert (len(smtp.letters), len({message["Message-ID"] for _, message in smtp.letters})) == (14, 12)
    wait_for(lambda: any(to == ["login@example.org"] for to, _ in smtp.received), "the short mail")
