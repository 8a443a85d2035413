"""The demo with a row for each page of the admin, and the ids that each route is opened with."""

from datetime import date
from decimal import Decimal
from types import SimpleNamespace

from django.contrib.admin.models import CHANGE, LogEntry
from django.contrib.auth.models import Group
from django.contrib.contenttypes.models import ContentType
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.test import Client
from django.utils import timezone
from django_celery_beat.models import PeriodicTask

from billing import ledger
from billing.accounting import reports
from billing.accounting.models import Report
from billing.banking.models import Rule
from billing.customers.models import Contract, Look, Mandate, RefundAccount
from billing.documents.dispatch import printing
from billing.documents.dispatch.models import PrintFile
from billing.documents.models import Document
from billing.dunning import deferrals
from billing.dunning.models import ContractHold, Disconnection, DunningSettings, Handover, Reminder
from billing.invoices.bills import corrections
from billing.invoices.credits import cancelling, single
from billing.invoices.credits import runs as credit_runs
from billing.invoices.models import Outage
from billing.invoices.oneoffs import charges, offers
from billing.invoices.runs import bill_runs
from billing.metering.models import Reading
from billing.pricechanges.models import Correction, PriceChange
from billing.service.models import Photo, Request, ServiceSettings
from portal.accounts import codes
from portal.accounts.models import User
from portal.demo import history
from portal.demo.utility import create_utility
from portal.staff.access import roles
from portal.upkeep.models import Backup
from tariffs.engine.fees import FeeItem
from tariffs.models import IndexSeries, Rebasing, SheetVersion
from tests.api.helpers import api_for
from tests.portal.conftest import login_for

TODAY = date(2026, 1, 25)
ROLES = {"R": roles.READER, "S": roles.SERVICE, "B": roles.BILLING, "P": roles.PRICING, "N": None}

# Route pattern: the model behind its id, where that is not the model of the page.
OTHER_MODELS = {
    "ledger_reversal ledger_waive ledger_release": "ledger.Entry",
    "invoices_cancel_bill* invoices_creditnote_grant": "invoices.Bill",
    "invoices_cancel_one_off": "invoices.OneOffInvoice",
    "invoices_cancel_run*": "invoices.BillRun",
    "customers_contract_start metering_meter_install": "customers.SupplyPoint",
    "editor_* pricechanges_review pricechanges_refresh": "tariffs.SheetVersion",
    "pricechanges_correct pricechanges_correction pricechanges_catch_up": "tariffs.SheetVersion",
    "invoices_billrun_proof": "invoices.RunItem",
    "pricechanges_compute pricechanges_waive pricechanges_provisional tariffs_missing_values": "tariffs.PriceSheet",
    "pricechanges_withdrawal": "customers.Objection",
    "pricechanges_lower pricechanges_objection pricechanges_retract": "tariffs.SheetVersion",
    "service_photo": "service.Photo",
    "accounting_statement ledger_account ledger_payment ledger_refund ledger_plan ledger_*hold ledger_write_off "
    "ledger_costs dunning_defer dunning_threaten invoices_*_new": "customers.Contract",
}


def _rare_rows(contract):
    fees = [FeeItem(code="baukostenzuschuss", kw=160)]
    builder = Contract.objects.filter(sheet__code="schongau").first()
    offers.make(builder, fees, valid_until=TODAY, on=TODAY)
    invoices = [charges.invoice(builder, fees, performed_on=TODAY, on=TODAY) for _ in range(2)]
    corrections.cancel_one_off(invoices[1], reason="Doppelt", on=TODAY)
    notes = [single.grant_note(contract.bills.first(), gross=Decimal(5), reason="Kulanz", on=TODAY) for _ in range(2)]
    cancelling.cancel_note(notes[1], reason="Doppelt", on=TODAY)
    year = {"first_day": date(2025, 1, 1), "last_day": date(2025, 12, 31)}
    credit_runs.finish(credit_runs.create_run(title="Bonus", percent=Decimal(1), **year, on=TODAY).pk, TODAY)
    for kind in Report.Kind:
        reports.make(kind, day=date(2025, 12, 31), on=TODAY)
    reminder = Reminder.objects.first()
    debtor = {"contract": reminder.contract}
    claims = [claim.entry.pk for claim in deferrals.deferrable(ledger.read_one(reminder.contract, TODAY), TODAY)]
    deferrals.agree(reminder.contract, claims, parts=2, first_due=date(2026, 3, 1), rate=Decimal(0), on=TODAY)
    Disconnection.objects.create(**debtor, threat=reminder.document, earliest_on=TODAY)
    Handover.objects.create(**debtor, on=TODAY, amount=1)
    ContractHold.objects.create(contract=builder, reason="Strittig", since=TODAY)
    RefundAccount.objects.create(customer=contract.customer, holder="Erika", iban="DE89370400440532013000")
    Rule.objects.create(label="Spende", text="Spende")
    Outage.objects.create(first_day=TODAY, last_day=TODAY, reason="Rohrbruch")
    Rebasing.objects.create(series=IndexSeries.objects.first(), old_base=2000, new_base=2005, factor=1)
    PriceChange.objects.get_or_create(version=SheetVersion.objects.latest("pk"))
    Correction.objects.create(sheet=contract.sheet, reason="Zahlendreher", confirmed_on=TODAY, told=True)
    contract.objections.create(change_on=contract.sheet.versions.latest("valid_from").valid_from, received_on=TODAY)
    for model in (Look, DunningSettings, ServiceSettings):
        model.objects.get_or_create()
    Backup.objects.create(made=timezone.now(), state="good", place="/sicherungen", name="sicherung.zip")
    codes.send_letter(contract.customer, on=TODAY)
    printing.collect(TODAY)


def _actor(login, **token):
    client = Client(raise_request_exception=False)
    if login:
        client.force_login(login)
    secret = api_for(login, **token).secret if token else None
    return SimpleNamespace(login=login, client=client, secret=secret)


def build():
    """Files are stand-ins, since rendering is not what is tested."""
    create_utility()
    for chunk_id in bill_runs.open_chunks(history.play(TODAY)):
        bill_runs.process_chunk(chunk_id)
    request = Request.objects.first()
    own, other = request.contract, Contract.objects.exclude(customer=request.contract.customer).first()
    _rare_rows(own)
    file = default_storage.save("routes", ContentFile(b"%PDF"))
    Document.objects.filter(sha256="").update(file=file, xml=file, sha256="0")
    PrintFile.objects.update(file=file, sheets=1)
    reading = Reading.objects.filter(meter__supply_point=own.supply_point).last()
    Photo.objects.create(reading=reading, contract=own, file=file)

    owner = login_for(own)
    actors = {
        "visitor": _actor(None),
        "owner": _actor(owner, for_staff=False),
        "other": _actor(login_for(other, email="nachbar@example.org"), for_staff=False),
    }
    for letter, name in ROLES.items():
        login = User.objects.create_user(f"rolle-{letter}@example.org", "geheim", is_staff=True)
        login.groups.set(Group.objects.filter(name=name))
        actors[letter] = _actor(login, **({"for_staff": True} if name else {}))
    LogEntry.objects.log_actions(login.pk, [own], CHANGE)

    bill, draft = own.bills.first(), own.sheet.versions.latest("valid_from")
    draft.pk, draft.published, draft.valid_from = None, False, date(2030, 1, 1)
    draft.save()
    ids = {
        "contract_id": own.pk, "customer_id": own.customer_id, "bill_id": bill.pk, "document_id": bill.document_id,
        "reading_id": reading.pk, "request_id": request.pk, "token_id": owner.tokens.get().pk,
        "network_id": own.supply_point.network_id, "look_id": Look.objects.get().pk,
        "content_type_id": ContentType.objects.get_for_model(Contract).pk, "object_id": own.pk,
        "start": "2000-01-01", "token": "x", "uidb36": "1", "key": "x", "rest": "x", "url": "x/", "index": 0,
        "section": "components", "step": "drop", "app_label": "customers", "number": own.number, "id": bill.document_id,
    }  # fmt: skip
    suspended = Mandate.objects.last()
    Mandate.objects.filter(pk=suspended.pk).update(suspended_on=TODAY, suspension="Konto gesperrt")
    special = {
        "api:prices": {"id": ids["network_id"]},
        "api:customer": {"number": own.customer.number},
        "api:bill": {"number": bill.number},
        "api:credit": {"number": own.credit_notes.first().number},
        "api:run": {"id": bill.run_id},
        "admin:customers_mandate_reinstate": {"object_id": suspended.pk},
        "admin:staff_handbook_page": {"name": "preisblatt"},
        "admin:staff_handbook_image": {"name": "preisblatt"},
        "api:holds": {"id": bill.run_id},
    }
    rows = {SheetVersion: draft, User: owner, Document: bill.document, Contract: own}
    rows[PeriodicTask] = PeriodicTask.objects.get(task__endswith="resume_stalled_runs")
    queries = {"admin:autocomplete": "?app_label=customers&model_name=contract&field_name=customer"}
    return SimpleNamespace(actors=actors, queries=queries, ids=ids, special=special, rows=rows, own=own, other=other)
