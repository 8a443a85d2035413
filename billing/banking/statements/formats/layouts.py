"""The columns of each bank's CSV export."""

from collections.abc import Callable
from dataclasses import dataclass, fields

from billing.banking.statements.formats import bank_texts
from billing.banking.statements.formats.records import Detail
from core.tables import Cell, Column

ABSENT = Column("")
"""A column that the layout does not have. Its cells read as empty."""
_SIDE = Column("Soll/Haben", ("S/H",))
_CURRENCY = Column("Währung", may_repeat=True)
_STATUS = Column("Status")


@dataclass(frozen=True, kw_only=True)
class Layout:
    """A header that names all required columns has this layout."""

    day: Column
    amount: Column = ABSENT
    debit: Column = ABSENT
    credit: Column = ABSENT
    side: Column = _SIDE
    currency: Column = _CURRENCY
    status: Column = _STATUS
    balance: Column = ABSENT
    account: Column = ABSENT
    kind: Column = ABSENT
    purposes: tuple[Column, ...] = ()
    name: Column = ABSENT
    payer: Column = ABSENT
    payee: Column = ABSENT
    iban: Column = ABSENT
    end_to_end_id: Column = ABSENT
    mandate: Column = ABSENT
    batch: Column = ABSENT
    original: Column = ABSENT
    charges: Column = ABSENT
    mixed: Column = ABSENT
    """One text for several things, which `take_apart` puts into the payment."""
    take_apart: Callable[[Detail, str], None] | None = None
    pending_days: tuple[str, ...] = ("offen", "vorgemerkt")
    """What stands for the day of a row that is not booked yet."""
    if_no_amount: str = ""
    """The fault of a row with an empty amount, if there is more to say than that it is missing."""
    bank_code: str = ""
    """How the bank's Bankleitzahl begins. It tells the account where a file names none."""

    @property
    def columns(self) -> list[Column]:
        values = (getattr(self, field.name) for field in fields(self))
        return [*(value for value in values if isinstance(value, Column) and value is not ABSENT), *self.purposes]

    def is_header(self, cells: list[Cell]) -> bool:
        required = (column for column in self.columns if column.required)
        return all(any(column.is_named(str(cell)) for cell in cells) for column in required)


def _required(name: str, *synonyms: str) -> Column:
    return Column(name, synonyms, required=True)


_DAY = _required("Buchungstag", "Buchungsdatum")
_AMOUNT = _required("Betrag", "Umsatz")
_PURPOSE = (_required("Verwendungszweck"),)
_MANDATE = Column("Mandatsreferenz")
_CUSTOMER_REFERENCE = Column("Kundenreferenz")

SPARKASSE_AND_VOLKSBANK = Layout(
    account=_required("Auftragskonto", "IBAN Auftragskonto"),
    day=_DAY,
    amount=_AMOUNT,
    purposes=_PURPOSE,
    status=Column("Info"),
    balance=Column("Saldo nach Buchung"),
    kind=Column("Buchungstext"),
    name=Column("Begünstigter/Zahlungspflichtiger", ("Name Zahlungsbeteiligter",)),
    iban=Column("Kontonummer/IBAN", ("IBAN Zahlungsbeteiligter", "Kontonummer")),
    end_to_end_id=Column("Kundenreferenz (End-to-End)"),
    mandate=_MANDATE,
    batch=Column("Sammlerreferenz"),
    original=Column("Lastschrift Ursprungsbetrag"),
    charges=Column("Auslagenersatz Rücklastschrift"),
)
DKB = Layout(
    day=_DAY,
    amount=_AMOUNT,
    purposes=_PURPOSE,
    payer=_required("Zahlungspflichtige*r"),
    payee=_required("Zahlungsempfänger*in"),
    kind=Column("Umsatztyp"),
    iban=Column("IBAN"),
    end_to_end_id=_CUSTOMER_REFERENCE,
    mandate=_MANDATE,
    bank_code="12030000",
)
OLDER_DKB = Layout(
    day=_DAY,
    amount=_AMOUNT,
    purposes=_PURPOSE,
    name=_required("Auftraggeber / Begünstigter"),
    kind=_required("Buchungstext"),
    iban=_required("Kontonummer"),
    end_to_end_id=_CUSTOMER_REFERENCE,
    mandate=_MANDATE,
    bank_code="12030000",
)
ING = Layout(
    day=_required("Buchung"),
    amount=_AMOUNT,
    purposes=_PURPOSE,
    name=_required("Auftraggeber/Empfänger"),
    kind=Column("Buchungstext"),
    balance=Column("Saldo"),
    bank_code="50010517",
)
# Deutsche Bank writes the same. Its column "Betrag" is not always what was booked.
POSTBANK = Layout(
    day=_DAY,
    debit=_required("Soll"),
    credit=_required("Haben"),
    purposes=_PURPOSE,
    name=_required("Begünstigter / Auftraggeber"),
    kind=Column("Umsatzart"),
    iban=Column("IBAN / Kontonummer", ("IBAN",)),
    end_to_end_id=_CUSTOMER_REFERENCE,
    mandate=_MANDATE,
)
OLDER_POSTBANK = Layout(
    day=_DAY,
    amount=_AMOUNT,
    purposes=(_required("Buchungsdetails"),),
    payer=_required("Auftraggeber"),
    payee=_required("Empfänger"),
    kind=Column("Umsatzart"),
    balance=Column("Saldo"),
)
COMMERZBANK = Layout(
    account=_required("IBAN Kontoinhaber", "IBAN Auftraggeberkonto"),
    day=_DAY,
    amount=_AMOUNT,
    kind=_required("Umsatzart"),
    mixed=_required("Buchungstext"),
    take_apart=bank_texts.commerzbank,
    purposes=(Column("Verwendungszweck"),),
    payer=Column("Sender"),
    payee=Column("Empfänger"),
)
COMDIRECT = Layout(
    day=_DAY,
    amount=_required("Umsatz in EUR"),
    kind=_required("Vorgang"),
    mixed=_required("Buchungstext"),
    take_apart=bank_texts.comdirect,
    bank_code="200411",
)
WITH_HEADER = (SPARKASSE_AND_VOLKSBANK, DKB, OLDER_DKB, ING, POSTBANK, OLDER_POSTBANK, COMMERZBANK, COMDIRECT)

TARGOBANK = Layout(
    day=_DAY,
    mixed=Column("Buchungstext"),
    take_apart=bank_texts.targobank,
    debit=Column("Soll"),
    credit=Column("Haben"),
    account=_required("Konto"),
)
TARGOBANK_PLACES = {TARGOBANK.day: 0, TARGOBANK.mixed: 1, TARGOBANK.debit: 2, TARGOBANK.credit: 3, TARGOBANK.account: 6}
"""Its export has no header."""
