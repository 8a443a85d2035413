"""Reads the facts that an upgrade must not change.

A release runs this file to record them and today's code to compare them, so it keeps to commands and plain SQL.
"""

import html
import json
import re
from datetime import datetime
from io import StringIO

import time_machine
from django.core.management import call_command
from django.db import connection
from lxml import etree

# Amounts are in cents.
QUERIES = {
    "balances": """
        SELECT c.number, sum(e.amount) FROM ledger_entry e JOIN customers_contract c ON c.id = e.contract_id
        GROUP BY c.number ORDER BY min(c.id)""",
    "open": """
        SELECT number, kind, due_on, rest FROM (
            SELECT e.id, c.number, e.kind, e.due_on, e.amount
                - (SELECT coalesce(sum(amount), 0) FROM ledger_allocation WHERE claim_id = e.id)
                + (SELECT coalesce(sum(amount), 0) FROM ledger_allocation WHERE credit_id = e.id) AS rest
            FROM ledger_entry e JOIN customers_contract c ON c.id = e.contract_id
        ) AS items WHERE rest <> 0 ORDER BY id""",
    "seals": "SELECT id, seal FROM ledger_entry ORDER BY id",
    "bills": "SELECT number, first_day, last_day, net, gross, paid, live FROM invoices_bill ORDER BY id",
    "documents": "SELECT kind, reference, sha256, xml_sha256 FROM documents_document ORDER BY id",
    "counters": "SELECT prefix, last FROM core_counter ORDER BY prefix",
}


def at_noon(day):
    return time_machine.travel(datetime.fromisoformat(f"{day}T12:00+01:00"))


def command(*args):
    out = StringIO()
    try:
        call_command(*map(str, args), "--json", stdout=out)
    except SystemExit:
        raise AssertionError(f"{args[0]} refused: {out.getvalue()}") from None
    return json.loads(out.getvalue())


def select(query):
    """Each row as one line of text."""
    with connection.cursor() as cursor:
        cursor.execute(query)
        return [" ".join(map(str, row)).strip() for row in cursor.fetchall()]


def stored(today):
    """What the database holds. The list of open items comes last, since making it writes."""
    tables = sorted(connection.introspection.django_table_names(only_existing=True))
    found = {name: select(query) for name, query in QUERIES.items()}
    found["rows"] = {table: int(select(f"SELECT count(*) FROM {table}")[0]) for table in tables}
    found["accounts"] = command("export_accounts", "--on", today)["accounts"]
    open_items = command("export_open_items", "--on", today)
    found["open_items"] = {key: open_items[key] for key in ("items", "balance", "ages")}
    return found


def amounts_in(markup):
    text = html.unescape(re.sub(r"<[^>]+>", " ", markup))
    return sorted(set(re.findall(r"(\d[\d.]*,\d\d)\s*€", text)))


def totals_in(xml):
    (summation,) = etree.fromstring(xml).iterfind(".//{*}SpecifiedTradeSettlementHeaderMonetarySummation")
    return {etree.QName(node).localname: node.text for node in summation}


def shown():
    """By document: the amounts in its HTML and the totals in its XML, both rendered anew from its content."""
    from billing.documents import archive
    from billing.documents.models import Document

    found = {}
    for document in Document.objects.order_by("pk"):
        figures = {"amounts": " ".join(amounts_in(archive.html_of(document)))}
        if document.is_invoice:
            figures["totals"] = totals_in(archive.xml_of(document))
        found[document.reference] = figures
    return found
