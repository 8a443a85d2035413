"""A task's name is stored in users' schedules and waits in their queues, so it must outlive its module's place."""

import ast
from pathlib import Path

from portal.celery import app

ROOT = Path(__file__).parents[2]
RELEASED = {
    "billing.accounting.tasks.resume_stalled_reports",
    "billing.accounting.tasks.work_off",
    "billing.banking.tasks.collect_debits",
    "billing.banking.tasks.import_waiting_statements",
    "billing.banking.tasks.pay_out_credit",
    "billing.documents.tasks.build_print_file",
    "billing.documents.tasks.render_documents",
    "billing.documents.tasks.render_missing_documents",
    "billing.documents.tasks.send_mails",
    "billing.documents.tasks.sweep_outbox",
    "billing.dunning.tasks.dun",
    "billing.dunning.tasks.dun_what_is_overdue",
    "billing.invoices.tasks.bill_chunk",
    "billing.invoices.tasks.bill_what_is_due",
    "billing.invoices.tasks.cancel_run",
    "billing.invoices.tasks.raise_due_instalments",
    "billing.invoices.tasks.resume_stalled_runs",
    "billing.monthly.tasks.inform_chunk",
    "billing.monthly.tasks.inform_monthly",
    "billing.pricechanges.tasks.compute_effects",
    "billing.pricechanges.tasks.draft_due_changes",
    "billing.pricechanges.tasks.write_due_notices",
    "core.tasks.send_message",
    "portal.accounts.tasks.send_activation_letters",
    "portal.staff.tasks.forget_uploads",
    "portal.upkeep.tasks.verify",
    "portal.upkeep.tasks.watch_retention",
}


def test_every_released_task_still_answers_to_its_name():
    app.loader.import_default_modules()
    assert set(app.tasks) >= RELEASED


def test_no_task_takes_its_name_from_its_module():
    sources = [path for package in ("billing", "core", "portal", "tariffs") for path in (ROOT / package).rglob("*.py")]
    decorators = [
        ast.unparse(decorator)
        for path in sources
        if "shared_task" in (text := path.read_text())
        for node in ast.walk(ast.parse(text))
        for decorator in getattr(node, "decorator_list", ())
    ]
    tasks = [one for one in decorators if one.startswith("shared_task")]
    assert len(tasks) >= len(RELEASED)
    assert [one for one in tasks if "name=" not in one] == []
