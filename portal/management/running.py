"""Follows a bill run at the terminal."""

from django.conf import settings
from tqdm import tqdm

from billing.invoices import tasks
from billing.invoices.models import BillRun
from billing.invoices.runs import bill_runs
from core import german
from core.commands import Result

_BAR = "{desc} {bar:30} {n_fmt}/{total_fmt} Verträge"


def finish(run: BillRun, *, quiet: bool) -> Result:
    """Returns once all chunks are done. This process works along, so the run also ends if no worker is up."""
    chunks = list(run.chunks.order_by("pk").values_list("pk", "size"))
    if not settings.CELERY_TASK_ALWAYS_EAGER:
        tasks.queue(run)
    with tqdm(desc="Abrechnung", total=sum(size for _, size in chunks), bar_format=_BAR, disable=quiet) as bar:
        for chunk_id, size in chunks:
            tasks.bill_chunk(chunk_id)
            bar.update(size)
    summary = bill_runs.summary(run)
    return {
        "run": run.pk,
        "dry_run": run.dry,
        "issued": 0 if run.dry else summary.bills,
        "billable": summary.bills,
        "gross": summary.gross,
        "to_pay": summary.to_pay,
        "credit": summary.credit,
        "missing": run.missing,
        "warnings": [
            {"contract": number, "warning": warning}
            for number, warning in run.items.exclude(warning="").values_list("contract__number", "warning")
        ],
        "held": [
            {"contract": i.contract.number, "from": i.first_day, "to": i.last_day, "code": i.hold, "reason": i.reason}
            for i in sorted(run.items.exclude(hold="").select_related("contract"), key=lambda i: i.contract.number)
        ],
    }


def describe_run(result: Result) -> str:
    bills = german.counted(result["billable"], "Rechnung", "Rechnungen")
    done = "Probelauf, nichts gebucht" if result["dry_run"] else "Erstellt"
    lines = [
        f"{done}: {bills} über {german.euro(result['gross'])}",
        f"Nachzahlungen: {german.euro(result['to_pay'])}, Guthaben: {german.euro(result['credit'])}",
        f"Zurückgehalten: {german.counted(len(result['held']), 'Vertrag', 'Verträge')}",
    ]
    lines += [f"  {held['contract']}: {held['reason']}" for held in result["held"]]
    if result["missing"]:
        lines += ["Fehlende Pflichtangaben:", *(f"  {gap}" for gap in result["missing"])]
    if result["warnings"]:
        lines += ["Hinweise:", *(f"  {one['contract']}: {one['warning']}" for one in result["warnings"])]
    return "\n".join(lines)
