"""Invoices for one-off items: connections, labour, disconnection and what is charged at cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, Literal

from billing import ledger
from billing.customers.models import Contract, Utility
from billing.documents import writing
from billing.documents.kinds import DocumentKind, Retention
from billing.documents.letters import Head, Stored, girocode
from billing.invoices.einvoice import cii, reading
from billing.invoices.letters import grouped
from billing.invoices.models import Offer, OneOffInvoice
from billing.ledger.models import Kind
from core import german, workdays
from core.errors import Refusal
from core.money import ZERO, total
from tariffs.catalog import Catalog
from tariffs.engine.fees import BERLIN, FeeItem, price_fees
from tariffs.engine.lines import Calculation, Line
from tariffs.engine.rates import Fee

MAX_GROSS = 99_999_999
AT_COST = "aufwand"
"""The `kind` of the lines of items at cost."""


@dataclass(frozen=True, slots=True)
class Section:
    name: str
    lines: tuple[Line, ...]

    @property
    def net(self) -> Decimal:
        return total(line.net for line in self.lines)


class Charges(Stored):
    """What an offer and an invoice both state."""

    format: Literal[1] = 1
    number: str
    head: Head
    items: tuple[FeeItem, ...]
    calculation: Calculation
    property_work: bool = False
    """Some item is a connection or a contribution to the network: it has the VAT category of heat."""

    @property
    def sections(self) -> list[Section]:
        """Each fee with its parts, so that Baukostenzuschuss and connection stand apart (§ 9 (5) AVBFernwärmeV)."""
        kinds: dict[str, list[Line]] = {}
        for line in self.calculation.lines:
            kinds.setdefault(line.kind, []).append(line)
        return [Section("Sonstiges" if kind == AT_COST else own[0].name, tuple(own)) for kind, own in kinds.items()]

    @property
    def times(self) -> list[str]:
        """The hours of work that prices depend on."""
        names = {line.code: line.name for line in self.calculation.lines}
        return [
            f"{names.get(item.code, item.name)}: {item.start.astimezone(BERLIN):%d.%m.%Y, %H:%M} Uhr"
            + (f" bis {item.end.astimezone(BERLIN):%d.%m.%Y, %H:%M} Uhr" if item.end else "")
            for item in self.items
            if item.start
        ]


class OneOff(Charges):
    """The content of the invoice's document."""

    performed_on: date
    due_on: date
    offer: str = ""

    @property
    def to_be_kept(self) -> bool:
        """§ 14b (1) sentence 5 UStG binds whoever has property-related work done for private use."""
        return self.property_work and (self.head.recipient.is_consumer or not self.head.recipient.is_business)


def _context(invoice: OneOff) -> dict[str, Any]:
    calculation = invoice.calculation
    purpose = ledger.purpose(invoice.head.contract, invoice.number)
    return {
        "invoice": invoice,
        "calculation": calculation,
        "groups": grouped(calculation.lines),
        "purpose": purpose,
        "girocode": girocode(invoice.head.sender, calculation.gross, purpose),
    }


ONE_OFF = DocumentKind(
    key="one_off",
    name="Einmalige Rechnung",
    series="E",
    content=OneOff,
    context=_context,
    xml=cii.writer(reading.of_one_off),
    payable=True,
    retention=Retention.VOUCHER,
)


@dataclass(frozen=True, slots=True)
class Choice:
    """A fee that can be charged on its own."""

    fee: Fee
    parts: tuple[Fee, ...]
    figures: tuple[str, ...]
    """The fields of `FeeItem` that its price depends on."""
    needed: frozenset[str]
    """Those of them that it cannot do without."""


def choices(contract: Contract, day: date) -> list[Choice]:
    version = Catalog().sheet(contract.sheet_on(day)).version_on(day)
    fees = version.fees if version else ()
    return [_choice(fee, [part for part in fees if part.part_of == fee.code]) for fee in fees if not fee.part_of]


def _choice(main: Fee, parts: list[Fee]) -> Choice:
    figures: list[str | None] = []
    for fee in (main, *parts):
        figures += [fee.tier_measure, fee.counted_in.measure]
        figures += ["previous_kw"] if "kw" in figures else []
        if fee.office_from:
            figures += ["start", "end"] if fee.counted_in.relative or fee.counted_in.measure == "hours" else ["start"]
        figures += [fee.only_if, "price" if any(rate.price is None for rate in fee.rates) else None]
    if not main.tiers and main.counted_in.measure in (None, "hours"):
        figures.append("quantity")
    needed = {main.tier_measure, main.counted_in.measure, "price" if main.agreed else None}
    if "end" in figures:
        needed.discard("hours")
    known = [name for name in dict.fromkeys(figures) if name and name in FeeItem.model_fields]
    return Choice(main, tuple(parts), tuple(known), frozenset(name for name in known if name in needed))


def price(
    contract: Contract, items: Sequence[FeeItem], performed_on: date, *, prices_of: date | None = None
) -> Calculation:
    """With `prices_of`, the sheet counts as it stood on that day. VAT is always that of the work's day."""
    catalog = Catalog()
    sheet = catalog.sheet(contract.sheet_on(prices_of or performed_on))
    if prices_of and (version := sheet.version_on(prices_of)):
        sheet = sheet.model_copy(update={"versions": (version.model_copy(update={"valid_from": date.min}),)})
    if not items:
        raise Refusal("Bitte wählen Sie mindestens einen Posten.")
    # A price prints with two decimals at least.
    items = [item.model_copy(update={"price": item.price + ZERO}) if item.price else item for item in items]
    calculation = price_fees(sheet, items, performed_on, catalog.vat, Utility.get().state)
    if calculation.gross > MAX_GROSS:
        raise Refusal(f"{german.euro(calculation.gross)} lassen sich nicht berechnen. Bitte prüfen Sie die Mengen.")
    return calculation


def is_property_work(contract: Contract, items: Sequence[FeeItem], day: date) -> bool:
    categories = {choice.fee.code: choice.fee.vat for choice in choices(contract, day)}
    return any(categories.get(item.code, item.vat) == "heat" for item in items)


def subject_of(calculation: Calculation) -> str:
    return german.listing(dict.fromkeys(line.name for line in calculation.lines if line.code == line.kind))[:200]


def invoice(
    contract: Contract,
    items: Sequence[FeeItem],
    *,
    performed_on: date,
    on: date,
    offer: Offer | None = None,
    offered_prices: bool = True,
    by: int | None = None,
) -> OneOffInvoice:
    """`items` hold the actual figures. An `offer` has one live invoice at most, and by default keeps its prices."""
    if performed_on > on:
        raise Refusal(f"Der {german.day(performed_on)} liegt in der Zukunft. Berechnet wird, was schon geleistet ist.")
    if offer and offer.contract_id != contract.pk:
        raise Refusal(f"Das Angebot {offer} gehört zu einem anderen Vertrag.")
    prices_of = offer.issued_on if offer and offered_prices else performed_on
    utility, calculation = Utility.get(), price(contract, items, performed_on, prices_of=prices_of)
    if calculation.gross <= 0:
        raise Refusal("Diese Posten kosten nichts; eine Rechnung ist nicht nötig.")
    property_work = is_property_work(contract, items, prices_of)
    with ledger.edit([contract.pk], on) as accounts:
        if offer and (earlier := offer.invoices.filter(live=True).first()):
            raise Refusal(f"Das Angebot {offer} ist schon mit der Rechnung {earlier} berechnet.")
        account, (number,) = accounts[contract.pk], ONE_OFF.take_numbers(on, 1)
        due_on = workdays.due_on(on, utility.state, electronic=account.contract.customer.electronic)
        title = subject_of(calculation)
        gross = {str(part.rate): part.gross for part in calculation.vat}
        if calculation.rounding:
            gross["0"] = gross.get("0", 0) + calculation.rounding
        claim = account.post(
            Kind.CHARGE, calculation.gross, on, title, due_on, reference=number, created_by_id=by,
            gross_by_rate={rate: str(amount) for rate, amount in gross.items()},
        )  # fmt: skip
        account.use_overpayments()
        ledger.save([account])
        head = Head.of(utility, account.contract, on)
        content = OneOff(
            number=number,
            head=head,
            performed_on=performed_on,
            due_on=due_on,
            items=tuple(items),
            calculation=calculation,
            property_work=property_work,
            offer=offer.number if offer else "",
        )
        document = writing.new_document(ONE_OFF, on, contract, f"Rechnung: {title}", content, number=number)
        writing.store([document])
        return OneOffInvoice.objects.create(
            number=number, contract=contract, performed_on=performed_on, issued_on=on, due_on=due_on,
            net=calculation.net, gross=calculation.gross, document=document, entry=claim.entry, subject=title,
            property_work=property_work, offer=offer,
        )  # fmt: skip
