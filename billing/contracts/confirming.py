"""The letter that confirms a new contract or a change, with its prices and its instalment plan."""

from datetime import date
from decimal import Decimal
from typing import Any, Literal

from billing import ledger
from billing.contracts import handover, notice
from billing.contracts.events import EventReport
from billing.contracts.expecting import Basis, Expected, expect
from billing.customers.models import ContractTerms, Utility
from billing.documents.kinds import DocumentKind, Retention
from billing.documents.letters import Head, Stored
from billing.documents.writing import write_letter
from billing.invoices.bills.inputs import load_dossiers
from billing.invoices.bills.snapshot import Announced
from billing.invoices.letters import grouped
from billing.invoices.plans import announce, plan_by_letter
from core import german
from core.errors import Refusal
from core.money import rounded
from core.periods import DAY
from tariffs import wording
from tariffs.catalog import Catalog
from tariffs.engine.contracts import own_version
from tariffs.engine.lines import Calculation
from tariffs.engine.sheet import Sheet
from tariffs.engine.units import MEASURES

_MINIMUM = "Mindestabnahme"
BASES: dict[Basis, str] = {
    "given": "wie angegeben",
    "own": "nach dem zuletzt abgerechneten Verbrauch",
    "previous": "nach dem bisherigen Verbrauch an dieser Lieferstelle",
    "comparable": "nach dem Verbrauch vergleichbarer Kunden",
    "assumed": "aus der Anschlussleistung geschätzt",
}


class Fact(Stored):
    name: str
    value: str
    before: str = ""


class Confirmation(Stored):
    format: Literal[1] = 1
    head: Head
    change: bool
    """It confirms other terms, not a new contract."""
    valid_from: date
    facts: tuple[Fact, ...]
    prices: tuple[wording.Section, ...]
    vat_note: str
    invented: bool
    kwh: Decimal
    basis: Basis
    year: Calculation
    per_year: int
    suggested: Decimal
    plan: Announced | None


def _context(letter: Confirmation) -> dict[str, Any]:
    return {"basis": BASES[letter.basis], "groups": grouped(letter.year.lines)}


CONFIRMATION = DocumentKind(
    key="confirmation",
    name="Vertragsbestätigung",
    series="VB",
    content=Confirmation,
    context=_context,
    retention=Retention.VOUCHER,  # It states the VAT in the instalments.
)


def confirm(
    outcome: EventReport,
    terms: ContractTerms,
    *,
    before: ContractTerms | None,
    new_plan: bool,
    instalment: Decimal | None,
    yearly_kwh: Decimal | None,
    on: date,
) -> None:
    """Adds the letter for stored terms to the outcome. A new plan without an `instalment` takes the suggested one."""
    if instalment is not None and (instalment < 0 or instalment != rounded(instalment)):
        raise Refusal("Ein Abschlag ist nicht negativ und hat höchstens zwei Nachkommastellen.")
    utility, catalog, day = Utility.get(), Catalog(), terms.valid_from
    (dossier,) = load_dossiers([terms.contract_id], on)
    contract, expected = dossier.contract, expect(dossier, day, catalog, kwh=yearly_kwh)
    now = _described(terms, expected.sheet, day)
    old = _described(before, expected.sheet, max(before.valid_from, day - DAY)) if before else {}
    if _MINIMUM in old:
        now.setdefault(_MINIMUM, "laut Preisblatt")
    facts = [Fact(name=n, value=v, before="" if old.get(n) == v else old.get(n, "")) for n, v in now.items()]
    outcome.facts += [
        f"{fact.name} ab dem {german.day(day)}: {fact.value}{f' statt {fact.before}' if fact.before else ''}."
        for fact in facts
        if before and old.get(fact.name) != fact.value
    ]
    outcome.facts.append(
        f"Ein Jahr kostet {german.euro(expected.calculation.gross)} bei {german.quantity(expected.kwh)} kWh "
        f"({BASES[expected.basis]}). Das ergibt {contract.instalments_per_year} Abschläge zu "
        f"{german.euro(expected.instalment)}."
    )
    plan = announced = None
    if new_plan and contract.pays_instalments:
        amount = expected.instalment if instalment is None else instalment
        with ledger.edit([contract.pk], on) as accounts:
            account = accounts[contract.pk]
            if plan := plan_by_letter(account, utility, amount=amount, on=on, not_before=day):
                ledger.add_plan(account, plan)
                announced = announce(account, plan, on)
    outcome.facts.append(f"Der Abschlag beträgt {plan}." if plan else "Es wird kein neuer Abschlag festgesetzt.")
    prices, vat_note, invented = _prices(expected, terms, catalog)
    letter = Confirmation(
        head=Head.of(utility, contract, on), change=bool(before), valid_from=day,
        facts=(*facts, *(() if before else _opening_facts(terms))), prices=prices, vat_note=vat_note, invented=invented,
        kwh=expected.kwh, basis=expected.basis, year=expected.calculation, per_year=contract.instalments_per_year,
        suggested=expected.instalment, plan=announced,
    )  # fmt: skip
    title = f"{'Vertragsänderung' if before else 'Vertragsbestätigung'} zum {german.day(day)}"
    document = write_letter(CONFIRMATION, on, contract, title, letter)
    outcome.documents.append(document)
    if plan:
        plan.document = document
        plan.save()


def _described(terms: ContractTerms, sheet: Sheet, day: date) -> dict[str, str]:
    names = {tariff.code: tariff.name for v in sheet.versions if v.valid_from <= day for tariff in v.tariffs}
    figures = {MEASURES[m][0]: f"{german.quantity(v)} {MEASURES[m][1]}" for m, v in terms.value.measures.items()}
    if terms.minimum_kwh is not None:
        figures[_MINIMUM] = f"{german.quantity(terms.minimum_kwh)} kWh im Jahr" if terms.minimum_kwh else "keine"
    return {"Preisblatt": sheet.name_on(day), "Tarif": names.get(terms.tariff, terms.tariff), **figures}


def _opening_facts(terms: ContractTerms) -> list[Fact]:
    contract, facts = terms.contract, []
    for meter in handover.meters_on(contract.supply_point, contract.first_day):
        read = handover.reading_at(meter, contract.first_day)
        value = f"Anfangsstand {german.quantity(read.value)} {meter.unit}" if read else "wird bei Beginn abgelesen"
        facts.append(Fact(name=f"Zähler {meter}", value=value))
    facts.append(
        Fact(name="Abrechnungsjahr", value=f"beginnt am {contract.billing_year(terms.valid_from).start:%d.%m.}")
    )
    term = "unbestimmt"
    if contract.term_ends:
        term = f"bis zum {german.day(contract.term_ends)}"
        if (deadline := notice.next_deadline(contract, date.min)) and deadline.renewed_until:
            term += (
                f"; verlängert sich um jeweils {german.counted(contract.renewal_months, 'Monat', 'Monate')}, wenn "
                f"nicht schriftlich gekündigt wird, erstmals bis zum {german.day(deadline.notice_by)}"
            )
    return [*facts, Fact(name="Laufzeit", value=term)]


def _prices(
    expected: Expected, terms: ContractTerms, catalog: Catalog
) -> tuple[tuple[wording.Section, ...], str, bool]:
    day, sheet = terms.valid_from, expected.sheet
    if not (version := sheet.version_on(day)):
        raise Refusal(f"Das Preisblatt „{sheet.name_on(day)}“ hat für den {german.day(day)} keine Preise.")
    own = own_version(sheet, version, expected.supply, day)
    own = own.model_copy(update={"tariffs": tuple(t for t in own.tariffs if t.code == terms.tariff), "fees": ()})
    sections = tuple(wording.supply_sections(own, catalog.vat, day))
    return sections, wording.vat_sentence(own, catalog.vat, day), version.invented
