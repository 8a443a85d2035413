"""Looks at a restored backup with today's code. Each function runs in a process of that installation."""

import html
import re
from collections import deque
from io import BytesIO

from django.contrib import admin
from django.test import Client
from django.urls import reverse
from pypdf import PdfReader

from billing.documents import archive, pdf
from billing.documents.models import Document
from portal.accounts.models import User
from tests.portal.test_mfa import shown as code_in_app
from tests.release import facts

# Of the staff's pages, these and the accounts are opened for every row, and the others for one.
EVERY_ROW = re.compile(r"/admin/(customers/contract|(invoices|dunning|documents|banking)/\w+)/\d+/change/")
# Logging out would end the walk, and settings that nobody has saved have no history.
LEFT_OUT = re.compile(r"/abmelden/|/admin/logout/|.*settings/1/history/")


def restore(recorded, backup):
    return {"result": facts.command("restore", backup), "verified": facts.command("verify")}


def stored(recorded):
    return facts.stored(recorded["today"])


def render(recorded):
    """Renders every document anew, whether or not it has its files, and stores nothing."""
    found = facts.shown()
    for document in Document.objects.all():
        xml = archive.xml_of(document) if document.is_invoice else b""
        pages = PdfReader(BytesIO(pdf.render(archive.html_of(document), xml))).pages
        found[document.reference]["pdf"] = " ".join(page.extract_text() for page in pages)
        if archive.wants_xrechnung(document):
            found[document.reference]["xrechnung"] = facts.totals_in(archive.xml_of(document, xrechnung=True))
    return found


def staff_pages(recorded):
    access = recorded["access"]
    client = _log_in(access["staff"], access["password"])
    assert client.get("/admin/").status_code == 302, "The second factor is still asked for"
    client.post("/anmelden/code/", {"code": code_in_app(access["totp"])})
    metas = [model._meta for model in admin.site._registry]
    lists = [f"/admin/{meta.app_label}/{meta.model_name}/" for meta in metas]
    accounts = [reverse("admin:ledger_account", args=[pk]) for pk in facts.select("SELECT id FROM customers_contract")]
    return _crawl(client, ["/admin/", *lists, *accounts], lambda url: url in accounts or EVERY_ROW.match(url))


def portal_pages(recorded):
    access = recorded["access"]
    client = _log_in(access["customer"], access["password"])
    contracts = User.objects.get(email=access["customer"]).customers.values_list("contracts", flat=True)
    starts = ["/", "/preise/", *(f"/vertrag/{pk}/" for pk in contracts)]
    return _crawl(client, starts, lambda url: url.startswith("/vertrag/") and not url.endswith(".pdf"))


def api_answers(recorded):
    client = _client(headers={"Authorization": f"Bearer {recorded['access']['token']}"})
    numbers = [account["contract"] for account in recorded["accounts"]]
    paths = [f"contracts/{number}/{part}" for number in numbers for part in ("", "balance/", "instalments/")]
    paths += [f"bills/{bill.split()[0]}/" for bill in recorded["bills"]]
    return {path: client.get(f"/api/v1/{path}").status_code for path in paths}


def work_on(recorded):
    """Does the next work of the billing office, and verifies again."""
    on = ("--on", recorded["today"])
    return {
        "datev": facts.command("export_datev", "--until", "2026-02-28", *on),
        "bills": facts.command("bill_run", "--until", "2025-12-31", *on),
        "debits": facts.command("sepa_run", "--until", "2026-03-31", *on),
        "dunning": facts.command("dunning_run", *on),
        "verified": facts.command("verify"),
    }


def _client(**options):
    return Client(raise_request_exception=False, SERVER_NAME="localhost", **options)


def _log_in(email, password):
    client = _client()
    assert client.post("/anmelden/", {"login": email, "password": password}).status_code == 302
    return client


def _crawl(client, starts, opens_all):
    """Follows the links, without their queries, and returns each address with its status.

    Of addresses that differ only in their numbers it opens the first, and those that `opens_all` chooses.
    """
    waiting = deque(starts)
    statuses = {}
    seen = set()
    while waiting:
        url = waiting.popleft()
        shape = re.sub(r"\d+", "0", url)
        if url in statuses or LEFT_OUT.match(url) or (shape in seen and not opens_all(url)):
            continue
        seen.add(shape)
        response = client.get(url, follow=True)
        body = response.getvalue()
        logged_out = response.request["PATH_INFO"] in ("/anmelden/", "/admin/login/")
        statuses[url] = 401 if logged_out else response.status_code
        if response.get("Content-Type", "").startswith("text/html"):
            waiting += map(html.unescape, re.findall(r'<a\s[^>]*?href="(/[^"?#]*)', body.decode()))
    return statuses
