"""What a version must pass to be published. This sits above the bills, because billed days keep their prices."""

from datetime import date

from django.db.models import Exists, F, Max, OuterRef, Q, QuerySet

from billing.customers.models import Contract, FormerSheet, ever_on
from billing.invoices import billed
from billing.invoices.models import Bill
from billing.pricechanges import drafting, instalments
from billing.pricechanges.models import PriceChange
from core import german
from core.errors import Faults, Refusal
from core.periods import DAY
from tariffs.catalog import vat_table
from tariffs.engine.check import Finding, check
from tariffs.engine.sheet import Version
from tariffs.models import IndexSeries, PriceSheet, SheetVersion


def warnings_of(version: Version, before: Version | None) -> list[Finding]:
    """Returns the findings of the check, for a caller that has no page to show them on."""
    found = check(version, before, vat_table())
    cuts = drafting.withheld_cuts(version, before) if before else []
    return [*found, *(Finding("Preisänderungsklauseln", f"{cut} Das steht den Kunden zu.") for cut in cuts)]


def refuse_faulty(version: Version) -> None:
    faults = [str(found) for found in check(version, None, vat_table()) if found.blocking]
    series = {term.series for clause in version.clauses for term in clause.terms}
    for code in sorted(series - set(IndexSeries.objects.values_list("code", flat=True))):
        faults.append(f"Die Indexreihe „{code}“ gibt es nicht.")
    if faults:
        start = german.day(version.valid_from)
        raise Faults(f"Die Fassung ab {start} lässt sich nicht veröffentlichen. Nichts wurde gespeichert.", faults)


def refuse_withheld_cut(draft: SheetVersion) -> None:
    before = draft.predecessor()
    if before and (cuts := drafting.withheld_cuts(draft.value, before.value)):
        raise Faults(
            "Eine Senkung steht den Kunden zu und lässt sich nicht aussetzen. Lassen Sie die Preise berechnen. Auf "
            "Erhöhungen können Sie danach mit „Niedrigere Preise eintragen“ verzichten.",
            cuts,
        )


def put_in_force(stored: SheetVersion, version: Version) -> None:
    """Publishes a version for days that are not billed. The caller has locked the sheet."""
    refuse_faulty(version)
    refuse_if_billed(
        stored.sheet,
        version.valid_from,
        "Lassen Sie sie am {free} oder später beginnen, oder wählen Sie beim Entwurf „Rückwirkend veröffentlichen“.",
    )
    stored.set_value(version)
    stored.save()
    if newest := instalments.newest_plan():
        PriceChange.objects.update_or_create(version=stored, defaults={"after_plan": newest})


def wait_for_runs(sheet: PriceSheet) -> None:
    """Waits for running chunks, which lock the same rows, and keeps the next ones out until the prices are in."""
    list(Contract.objects.filter(ever_on(sheet)).select_for_update().order_by("pk").values_list("pk"))


def bills_on(sheet: PriceSheet, start: date) -> QuerySet[Bill]:
    """Returns the live bills that hold days of this sheet between `start` and its next version."""
    following = sheet.versions.filter(published=True, valid_from__gt=start).last()
    end = following.valid_from if following else date.max
    entered = Q(contract__sheet_since=None) | Q(contract__sheet_since__lte=F("last_day"), contract__sheet_since__lt=end)
    left = FormerSheet.objects.filter(contract=OuterRef("contract"), sheet=sheet, last_day__gte=start)
    on_sheet = (Q(contract__sheet=sheet) & entered) | Exists(left.filter(last_day__gte=OuterRef("first_day")))
    return billed.bills_from(start, first_day__lt=end).filter(on_sheet)


def refuse_if_billed(sheet: PriceSheet, start: date, remedy: str) -> None:
    """Refuses if `bills_on` finds any. `remedy` may name the first `{free}` day."""
    wait_for_runs(sheet)
    bills = bills_on(sheet, start)
    if billed_until := bills.aggregate(last=Max("last_day"))["last"]:
        raise Refusal(
            f"Die Fassung ab {german.day(start)} fällt in einen Zeitraum, der schon abgerechnet ist "
            f"({german.counted(bills.count(), 'Rechnung', 'Rechnungen')}, bis {german.day(billed_until)}). "
            + remedy.format(free=german.day(billed_until + DAY))
        )
