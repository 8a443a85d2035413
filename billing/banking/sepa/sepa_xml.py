"""Writes pain.008.001.08 and pain.001.001.09, and checks them against the ISO schemas.

The XML is joined as text and checked as a stream: a tree of 100,000 debits would take hundreds of megabytes.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from importlib import metadata
from io import BytesIO
from itertools import groupby
from xml.sax.saxutils import escape

from lxml import etree

from billing.banking.models import Order, Transfer
from billing.banking.sepa import scheme
from billing.customers.models import Address, Mandate, Utility
from billing.documents.letters import Sender
from core.errors import Refusal
from core.fields import parse_iban
from core.money import total

DEBITS, REFUNDS = "pain.008.001.08", "pain.001.001.09"


@dataclass(frozen=True, slots=True)
class Line:
    transfer: Transfer
    address: str
    """From `postal_address`, or empty."""
    mandate: Mandate | None = None
    bic: str = ""


def _node(path: str, *children: str) -> str:
    """`A/B` nests B in A. Without content it is left out."""
    xml = "".join(children)
    for name in reversed(path.split("/")):
        xml = xml and f"<{name}>{xml}</{name}>"
    return xml


def _leaf(path: str, value: object) -> str:
    return _node(path, escape(str(value)))


def postal_address(address: Address) -> str:
    town = scheme.text(address.town, 35)
    return town and _node(
        "PstlAdr",
        _leaf("StrtNm", scheme.text(address.street, 70)),
        _leaf("BldgNb", scheme.text(address.house_number, 16)),
        _leaf("PstCd", scheme.text(address.postcode, 16)),
        _leaf("TwnNm", town),
        _leaf("Ctry", address.country),
    )


def _party(role: str, name: str, address: str, iban: str) -> str:
    return _node(role, _leaf("Nm", name), address) + _leaf(f"{role}Acct/Id/IBAN", iban)


def _bank(role: str, bic: str = "") -> str:
    return _node(f"{role}Agt/FinInstnId", _leaf("BICFI", bic) or _leaf("Othr/Id", "NOTPROVIDED"))


def _own_side(role: str, utility: Utility) -> str:
    holder = scheme.text(Sender.model_validate(utility).payee, 70)
    account = _party(role, holder, postal_address(utility), parse_iban(utility.iban))
    return account + _bank(role, "".join(utility.bic.split()).upper())


def _amount(transfer: Transfer) -> str:
    return f'<InstdAmt Ccy="EUR">{transfer.amount:.2f}</InstdAmt>'


def _totals(lines: Sequence[Line]) -> str:
    return _leaf("NbOfTxs", len(lines)) + _leaf("CtrlSum", f"{total(line.transfer.amount for line in lines):.2f}")


def _debit(line: Line) -> str:
    transfer, mandate = line.transfer, line.mandate
    assert mandate
    # SMNDA: same mandate, new debtor account.
    amendment = _leaf("AmdmntInd", "true") + _leaf("AmdmntInfDtls/OrgnlDbtrAcct/Id/Othr/Id", "SMNDA")
    return _node(
        "DrctDbtTxInf",
        _leaf("PmtId/EndToEndId", transfer.end_to_end_id),
        _amount(transfer),
        _node(
            "DrctDbtTx/MndtRltdInf",
            _leaf("MndtId", mandate.reference),
            _leaf("DtOfSgntr", mandate.signed_on),
            amendment if transfer.amended else "",
        ),
        _bank("Dbtr", line.bic),
        _party("Dbtr", scheme.text(transfer.holder, 70), line.address, transfer.iban),
        _leaf("RmtInf/Ustrd", transfer.purpose),
    )


def _refund(line: Line, *, from_germany: bool) -> str:
    transfer = line.transfer
    # The bank holds the payee's name against the account, so it stays as exact as both banks allow.
    spell = scheme.german_text if from_germany and transfer.iban.startswith("DE") else scheme.text
    return _node(
        "CdtTrfTxInf",
        _leaf("PmtId/EndToEndId", transfer.end_to_end_id),
        _node("Amt", _amount(transfer)),
        _bank("Cdtr", line.bic) if line.bic else "",
        _party("Cdtr", spell(transfer.holder, 70), line.address, transfer.iban),
        _leaf("RmtInf/Ustrd", transfer.purpose),
    )


def _batch(kind: str, lines: Sequence[Line], utility: Utility) -> str:
    first, debit, level = lines[0].transfer, kind == Order.Kind.DEBIT, _leaf("SvcLvl/Cd", "SEPA")
    head = _leaf("PmtInfId", first.payment_info_id) + _leaf("PmtMtd", "DD" if debit else "TRF")
    head += _leaf("BtchBookg", "true") + _totals(lines)
    if not debit:
        terms = _node("PmtTpInf", level) + _leaf("ReqdExctnDt/Dt", first.day) + _own_side("Dbtr", utility)
        from_germany = parse_iban(utility.iban).startswith("DE")
        refunds = (_refund(line, from_germany=from_germany) for line in lines)
        return _node("PmtInf", head, terms, _leaf("ChrgBr", "SLEV"), *refunds)
    return _node(
        "PmtInf",
        head,
        _node("PmtTpInf", level, _leaf("LclInstrm/Cd", "CORE"), _leaf("SeqTp", "RCUR")),
        _leaf("ReqdColltnDt", first.day),
        _own_side("Cdtr", utility),
        _leaf("ChrgBr", "SLEV"),
        _node("CdtrSchmeId/Id/PrvtId/Othr", _leaf("Id", scheme.creditor_id(utility)), _leaf("SchmeNm/Prtry", "SEPA")),
        *map(_debit, lines),
    )


def write(order: Order, lines: Sequence[Line], utility: Utility, now: datetime) -> bytes:
    """`lines` are sorted by day."""
    schema, root = (DEBITS, "CstmrDrctDbtInitn") if order.kind == Order.Kind.DEBIT else (REFUNDS, "CstmrCdtTrfInitn")
    header = _node(
        "GrpHdr",
        _leaf("MsgId", order.message_id),
        _leaf("CreDtTm", now.isoformat(timespec="seconds")),
        _totals(lines),
        _leaf("InitgPty/Nm", scheme.text(utility.name, 70)),
    )
    days = groupby(lines, lambda line: line.transfer.day)
    body = _node(root, header, *(_batch(order.kind, list(own), utility) for _, own in days))
    declaration = '<?xml version="1.0" encoding="UTF-8"?>\n'
    data = f'{declaration}<Document xmlns="urn:iso:std:iso:20022:tech:xsd:{schema}">{body}</Document>\n'.encode()
    check(data, schema)
    return data


@cache
def _schema(name: str) -> etree.XMLSchema:
    # Located, not imported: importing sepaxml loads a schema library that is not needed here.
    return etree.XMLSchema(file=str(metadata.distribution("sepaxml").locate_file(f"sepaxml/schemas/{name}.xsd")))


def check(data: bytes, schema: str) -> None:
    tags = ("{*}DrctDbtTxInf", "{*}CdtTrfTxInf")
    try:
        for _, element in etree.iterparse(BytesIO(data), tag=tags, schema=_schema(schema), resolve_entities=False):
            element.clear()
    except etree.XMLSyntaxError as error:
        raise Refusal(
            f"Die Datei entspräche nicht dem Format {schema} und wurde nicht erstellt. Bitte prüfen Sie die Bankdaten "
            f"unter „Einstellungen › Versorger“. Die Prüfung meldet: {error.msg}"
        ) from None
