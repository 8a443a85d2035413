"""The last weeks at the bank: a debit file and its statement, with one return and one payment that names nobody."""

from datetime import date
from decimal import Decimal

from billing.banking.sepa import debits, orders
from billing.banking.statements import statement_import
from billing.customers.models import Utility
from core import german
from core.money import total
from core.periods import DAY

_COLUMNS = (
    "Auftragskonto;Buchungstag;Betrag;Buchungstext;Verwendungszweck;Begünstigter/Zahlungspflichtiger;Sammlerreferenz;"
    "Kundenreferenz (End-to-End);Lastschrift Ursprungsbetrag;Auslagenersatz Rücklastschrift"
)
_CHARGES = Decimal("3.00")


def collect_and_read_statement(since: date, today: date, *, returned_by: str, unnamed_payer: str) -> None:
    order = debits.collect(on=since, until=today - 4 * DAY).order
    if not order:
        return
    orders.mark_sent(order, on=since)
    transfers, rows = list(order.transfers.all()), list[tuple[date, Decimal, str]]()
    for reference in order.payment_info_ids:
        batch = [transfer for transfer in transfers if transfer.payment_info_id == reference]
        amount = total(transfer.amount for transfer in batch)
        rows.append((batch[0].day, amount, f"Sammellastschrift;{len(batch)} Posten;;{reference};;;"))
    for back in [transfer for transfer in transfers if transfer.holder == returned_by][:1]:
        costs = f"{german.number(back.amount)};{german.number(_CHARGES)}"
        cells = f"Rücklastschrift;AM04 Deckung ungenügend;{back.holder};;{back.end_to_end_id};{costs}"
        rows.append((min(back.day + 2 * DAY, today), -back.amount - _CHARGES, cells))
    rows.append((today, Decimal("150.00"), f"Gutschrift;Heizung;{unnamed_payer};;;;"))
    iban = Utility.get().iban
    lines = [f"{iban};{german.day(day)};{german.number(amount)};{cells}" for day, amount, cells in sorted(rows)]
    statement_import.import_statement("\n".join([_COLUMNS, *lines]).encode(), filename="umsaetze.csv", on=today)
