"""What every letter copies: sender, recipient and contract as they were on its date."""

import gettext
from datetime import date
from decimal import Decimal
from typing import Any

import pycountry
import segno.helpers
from django.utils.safestring import SafeString, mark_safe
from pydantic import ConfigDict

from billing.customers.models import Contract, Look, Utility
from core.validation import Frozen


class Stored(Frozen):
    """Part of a document's content. New fields need a default, so that old documents still open."""

    model_config = ConfigDict(from_attributes=True, str_strip_whitespace=False)

    def stored(self) -> dict[str, Any]:
        return self.model_dump(mode="json")


class Postal(Stored):
    street: str
    house_number: str
    postcode: str
    town: str
    country: str

    @property
    def country_name(self) -> str:
        """As the post wants it: German, in capitals."""
        country = pycountry.countries.get(alpha_2=self.country)
        names = gettext.translation("iso3166-1", pycountry.LOCALES_DIR, ["de"])
        return names.gettext(country.name).upper() if country else self.country


class Party(Postal):
    name: str
    email: str
    phone: str


class Sender(Party):
    website: str
    legal_line: str
    tax_number: str
    vat_id: str
    iban: str
    bic: str
    creditor_id: str
    is_sample: bool
    look_id: int | None = None
    account_holder: str = ""

    @property
    def payee(self) -> str:
        """The name for a transfer, which the payer's bank holds against the IBAN."""
        return self.account_holder or self.name

    @property
    def look(self) -> Look:
        return Look.numbered(self.look_id)


class Recipient(Party):
    number: str
    is_consumer: bool
    is_business: bool
    electronic: bool
    vat_id: str = ""
    leitweg_id: str = ""
    buyer_reference: str = ""


class MailAddress(Postal):
    care_of: str


class Debit(Stored):
    reference: str
    iban: str


class Head(Stored):
    sender: Sender
    recipient: Recipient
    contract: str
    supply_point: str
    dated: date
    debit: Debit | None
    """The mandate, where amounts are collected rather than transferred."""
    mail_to: MailAddress | None = None
    """Where the letter goes, if not to the recipient's own address."""

    @property
    def window(self) -> list[str]:
        """The lines in the envelope's window."""
        to = self.mail_to or self.recipient
        care_of = self.mail_to.care_of.removeprefix("c/o").strip() if self.mail_to else ""
        lines = [self.recipient.name, care_of and f"c/o {care_of}", f"{to.street} {to.house_number}".strip()]
        return list(filter(None, [*lines, f"{to.postcode} {to.town}", "" if to.country == "DE" else to.country_name]))

    @property
    def crowded(self) -> bool:
        """The window takes six lines of about 40 characters at the usual size."""
        return sum(len(line) // 40 + 1 for line in self.window) > 5

    @classmethod
    def of(cls, utility: Utility, contract: Contract, on: date) -> Head:
        mandate = contract.mandate_on(on)
        return cls(
            sender=Sender.model_validate(utility),
            recipient=Recipient.model_validate(contract.customer),
            contract=contract.number,
            supply_point=str(contract.supply_point),
            dated=on,
            debit=Debit.model_validate(mandate) if mandate else None,
            mail_to=MailAddress.model_validate(address) if (address := contract.mail_address) else None,
        )


def girocode(sender: Sender, amount: Decimal, purpose: str) -> SafeString:
    """An EPC QR code for a transfer, as inline SVG."""
    code = segno.helpers.make_epc_qr(sender.payee[:70], sender.iban, amount, text=purpose[:140], encoding="utf-8")
    return mark_safe(code.svg_inline(omitsize=True, border=0))
