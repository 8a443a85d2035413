"""Estimates what a meter would show on a day, and stores that as a reading together with its working."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db import models, transaction

from billing.invoices import billed
from billing.invoices.bills.consumption import MAX_KWH
from billing.invoices.bills.inputs import Dossier, load_dossiers
from billing.metering import bases, readings
from billing.metering.estimation import Estimation, Metered, Similar, percent_of_year
from billing.metering.models import Meter, Reading
from billing.metering.plausibility import advance
from core import german
from core.errors import Refusal
from core.money import rounded
from core.periods import DAY, Period
from tariffs.catalog import Catalog
from tariffs.engine.consumption import Profile


class Method(models.TextChoices):
    BEST = "best", "Nach dem bisherigen Verbrauch; fehlt er, nach vergleichbaren Kunden"
    SIMILAR = "similar", "Nach vergleichbaren Kunden"
    STAFF = "staff", "Eigene Angabe"


@dataclass(frozen=True, slots=True)
class Request:
    method: str = Method.BEST
    amount: Decimal | None = None
    """Staff's own figure for the consumption since the last register, in kWh or m³."""
    reason: str = ""
    defective_since: date | None = None


def lock_meter(meter: Meter) -> Meter:
    """The meter as it is stored, once no run can bill its supply point."""
    billed.lock_supply_points([meter.supply_point_id])
    return Meter.objects.select_for_update().get(pk=meter.pk)


@transaction.atomic
def estimate(meter: Meter, day: date, request: Request, *, on: date) -> Reading:
    """From the last register that was read, estimated or billed, through the end of `day`."""
    meter = lock_meter(meter)
    readings.refuse_future(day, on)
    readings.refuse_impossible(Reading(day=day, value=0), meter, ())
    billed.refuse_billed(meter.supply_point_id, day)
    if (request.method == Method.STAFF) != (request.amount is not None):
        raise Refusal("Einen Verbrauch tragen Sie genau dann ein, wenn Sie „Eigene Angabe“ wählen.")
    if request.method == Method.STAFF and not request.reason:
        raise Refusal("Zu einer eigenen Angabe gehört der Grund. Er steht auf der Rechnung.")
    contract = next((one for one in meter.supply_point.contracts.all() if day in one.period), None)
    if not contract:
        raise Refusal(f"Am {german.day(day)} wird die Lieferstelle nicht beliefert; es gibt nichts zu schätzen.")
    if request.defective_since:
        _mark_defective(meter, request.defective_since, day)
    later = meter.readings.filter(day__gte=day, opening=False)
    readings.decide(later.filter(source=Reading.Source.ESTIMATE, day__lte=contract.period.last_day), accept=False)
    if known := later.exclude(status=Reading.Status.REJECTED).first():
        raise Refusal(
            f"Der Zähler {meter} hat schon den Stand {known}; nach ihm wird abgerechnet. Ist er falsch, verwerfen Sie "
            "ihn, oder tragen Sie ein, seit wann der Zähler defekt ist."
        )

    dossier = load_dossiers([contract.pk], on)[0]
    meter = next(one for one in dossier.meters if one.pk == meter.pk)
    profile = dossier.profile(Catalog().profile(contract.profile_id))
    start, shown = _last_register(dossier, meter, day)
    period, amount, basis = Period(start, day + DAY), request.amount, None
    if amount is None:
        basis = _basis(dossier, meter, period, profile, request.method)
        amount = rounded(basis.yearly(profile) * profile.weight(period), 0)
    steps = Fraction(amount) / meter.size
    if steps >= 10**meter.digits if meter.digits else Fraction(shown) + steps > MAX_KWH:
        raise Refusal(f"{german.quantity(amount)} {meter.amount_unit} kann der Zähler {meter} nicht anzeigen.")
    value = meter.display(Fraction(shown) * meter.size + Fraction(amount), 6)
    working = Estimation(period, amount, meter.amount_unit, percent_of_year(period, profile), basis, request.reason)
    reading = Reading(
        meter=meter, day=day, value=value, source=Reading.Source.ESTIMATE, note=request.reason,
        rolled_over=bool(meter.digits) and value < rounded(shown, 6), working=working.stored(),
    )  # fmt: skip
    return readings.record_certain(reading, today=on)


def _mark_defective(meter: Meter, since: date, day: date) -> None:
    if not meter.installed_on <= since <= day:
        raise Refusal(
            f"Der Defekt muss zwischen dem Einbau und dem Stichtag beginnen: {Period.of(meter.installed_on, day)}."
        )
    wrong = meter.readings.filter(day__gte=since, opening=False).exclude(source=Reading.Source.ESTIMATE)
    first = wrong.filter(status=Reading.Status.VALID).first()
    if first and (bill := billed.bills_from(first.day, contract__supply_point=meter.supply_point_id).first()):
        raise Refusal(
            f"Der Stand {first} fällt in die Zeit des Defekts und ist schon abgerechnet. Stornieren Sie zuerst die "
            f"Rechnung {bill}. Messfehler werden für längstens zwei Jahre ausgeglichen (§ 21 Abs. 2 AVBFernwärmeV)."
        )
    if first and (time := billed.of_supply_point(meter.supply_point_id, first.day)):
        raise Refusal(f"Der Stand {first} fällt in die Zeit des Defekts. {time.too_early}")
    readings.decide(wrong, accept=False)
    meter.defective_since = since
    meter.save()


def _last_register(dossier: Dossier, meter: Meter, day: date) -> tuple[date, Decimal]:
    known = [(r.at, r.value) for r in dossier.readings(meter) if r.at <= day and r.status == Reading.Status.VALID]
    # A bill opens where the one before closed, even if a reading has since shown less.
    if closing := dossier.closing(meter):
        ahead = [(at, value) for at, value in known if at > dossier.billed_until]
        if not ahead or (closing.estimated and advance(meter, closing.shown, ahead[-1][1]) < 0):
            return dossier.billed_until, closing.shown
    if not known:
        raise Refusal(f"Für den Zähler {meter} fehlt der Anfangsstand; von ihm aus wird geschätzt.")
    return known[-1]


def _basis(dossier: Dossier, meter: Meter, period: Period, profile: Profile, method: str) -> Metered | Similar:
    contract, own = dossier.contract, None
    if method == Method.BEST:  # The bill prints the basis, so the previous occupant's readings stay out of it.
        own = dossier.history(meter, contract.period, profile, since=dossier.billed_until)
        if own and profile.weight(own.period) >= bases.TELLING:
            return own
    beside = (other.period.overlap(period) for other in dossier.meters if other != meter and other.measure == "kwh")
    alone = meter.measure == "kwh" and not any(shared and shared.days > 1 for shared in beside)
    if found := (bases.similar(contract, period.last_day, profile) if alone else None) or own:
        return found
    cause = (
        f"im Wärmenetz sind keine {bases.FEWEST_SIMILAR} Kunden derselben Kundengruppe abgelesen"
        if alone
        else "vergleichbare Kunden geben nur für den einzigen Wärmezähler einer Lieferstelle einen Anhalt"
    )
    lacking = "Es fehlt ein früherer Verbrauch, und " if method == Method.BEST else ""
    cause = f"{lacking}{cause}"
    raise Refusal(
        f"Der Zähler {meter} (Vertrag {contract}) lässt sich so nicht schätzen. {cause[0].upper()}{cause[1:]}. "
        "Tragen Sie beim Zähler unter „Verbrauch schätzen“ eine eigene Angabe ein."
    )
