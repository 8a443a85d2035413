"""ISO 20022 camt.052, .053 and .054. Elements are read by name, so the schema's version does not matter."""

import io
import re
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

from lxml import etree

from billing.banking.statements.formats.conventions import compact, completed
from billing.banking.statements.formats.records import Detail, Entry, NoStatement, Report, require_euro
from billing.banking.statements.formats.references import SOFT_BREAK, reference
from core import german
from core.errors import Refusal
from core.money import ZERO, rounded, total
from core.periods import DAY

_FORMATS = {"Rpt": "camt.052", "Stmt": "camt.053", "Ntfctn": "camt.054"}
_RETURN_FAMILIES = {"UPDD", "PRDD", "RRTN"}
_NUMBER = re.compile(r"\+?(\d{1,40}(\.\d{0,60})?|\.\d{1,60})([eE][-+]?\d\d?)?", re.A)
_LARGEST = 10**12
_FLOAT_NOISE = Decimal("0.0001")
_SIGNS = re.compile(rb"camt\.05[234]|BkToCstmr|[<:](Stmt|Rpt|Ntfctn|Ntry)>")
_SIGNS_WITHIN = 100_000
_OTHER_XML = "Die XML-Datei ist kein Kontoauszug im Format camt.052, camt.053 oder camt.054."
_BERLIN = ZoneInfo("Europe/Berlin")


@dataclass(slots=True)
class _Node:
    """An element's texts by path, so that the tree can be dropped as it is read. `path@` holds a currency."""

    line: int
    values: dict[str, list[str]]
    children: list[_Node] = field(default_factory=list)

    @classmethod
    def of(cls, element: etree._Element, children: list[_Node] | None = None) -> _Node:
        values: dict[str, list[str]] = defaultdict(list)

        def collect(parent: etree._Element, prefix: str) -> None:
            for child in parent:
                name = _name(child)
                if len(child):
                    collect(child, prefix if name == "Pty" else f"{prefix}{name}/")  # Later versions add this level.
                elif child.text and child.text.strip():
                    values[prefix + name].append(child.text)
                    if currency := child.get("Ccy"):
                        values[f"{prefix}{name}@"].append(currency)

        collect(element, "")
        node = cls(element.sourceline or 0, dict(values), children or [])
        element.clear()
        return node

    def all(self, *paths: str) -> list[str]:
        return next((self.values[path] for path in paths if path in self.values), [])

    def text(self, *paths: str) -> str:
        return next(iter(self.all(*paths)), "").strip()

    def fault(self, cause: str) -> Refusal:
        return Refusal(f"Zeile {self.line}: {cause}.")

    def amounts(self, *paths: str) -> list[Decimal]:
        """Those in euros at the first path that has any."""
        for path in paths:
            if path in self.values and set(self.all(f"{path}@")) <= {"EUR"}:
                return [self._euros(text.strip()) for text in self.values[path]]
        return []

    def _euros(self, text: str) -> Decimal:
        """Reads an amount that may be padded with zeros, or be 159.99999999999997 because it once was a float."""
        if _NUMBER.fullmatch(text):
            value = Decimal(text)
            if value < _LARGEST and abs(value - rounded(value)) < _FLOAT_NOISE:
                return rounded(value)
        raise self.fault(f"„{text[:40]}“ ist kein Betrag in Euro und Cent")

    def signed_amount(self) -> Decimal:
        """The mark alone gives the sign, for a reversal too."""
        require_euro(self.text("Amt@"))
        amounts, mark = self.amounts("Amt"), self.text("CdtDbtInd")
        if not amounts or mark not in ("CRDT", "DBIT"):
            raise self.fault("Der Betrag oder sein Soll-Haben-Kennzeichen fehlt")
        return amounts[0] if mark == "CRDT" else ZERO - amounts[0]

    def day(self, *paths: str) -> date | None:
        if not (text := self.text(*paths)):
            return None
        try:
            day = german.parse_day(text[:10])
            moment = datetime.fromisoformat(text) if text.endswith("Z") and "T" in text else None
        except ValueError:
            raise self.fault(f"„{text[:40]}“ ist kein gültiges Datum") from None
        # 23:59:59Z is a bank's way to say "the end of this day".
        return moment.astimezone(_BERLIN).date() if moment and "T23:59" not in text else day


def read(data: bytes) -> list[Report]:
    if not _SIGNS.search(data[:_SIGNS_WITHIN].replace(b"\0", b"")):
        raise NoStatement(_OTHER_XML)
    reports: list[Report] = []
    waiting: dict[str, list[_Node]] = {"TxDtls": [], "Ntry": [], "Bal": []}
    events = etree.iterparse(
        io.BytesIO(data.lstrip(b" \t\r\n")),
        tag=[f"{{*}}{name}" for name in (*waiting, *_FORMATS, "GrpHdr")],
        resolve_entities=False, load_dtd=False, no_network=True, remove_comments=True, remove_pis=True,
    )  # fmt: skip
    created = None
    try:
        for _, element in events:
            if element.getroottree().docinfo.doctype:
                raise Refusal("Die XML-Datei enthält eine DOCTYPE-Angabe. Ein Kontoauszug hat keine.")
            name = _name(element)
            if name == "GrpHdr":
                created = _Node.of(element).day("CreDtTm")
            elif name in _FORMATS:
                reports.append(_report(_FORMATS[name], _Node.of(element), waiting["Bal"], waiting["Ntry"], created))
                waiting["Bal"], waiting["Ntry"] = [], []
            elif name == "Ntry":
                waiting[name].append(_Node.of(element, waiting["TxDtls"]))
                waiting["TxDtls"] = []
            else:
                waiting[name].append(_Node.of(element))
    except etree.XMLSyntaxError as error:
        raise Refusal(f"Zeile {error.lineno or 1}: Die XML-Datei ist beschädigt oder unvollständig.") from None
    if not reports or waiting["Ntry"]:
        raise Refusal(_OTHER_XML)
    return reports


def _name(element: etree._Element) -> str:
    return str(element.tag).rpartition("}")[2]


def _report(kind: str, head: _Node, balances: list[_Node], nodes: list[_Node], created: date | None) -> Report:
    require_euro(head.text("Acct/Ccy"))
    account = compact(head.text("Acct/Id/IBAN", "Acct/Id/Othr/Id"))
    if not account:
        raise head.fault("Der Auszug nennt kein Konto")
    warnings: list[str] = []
    entries = [entry for node in nodes if (entry := _entry(node, account, warnings))]
    opening, closing = _balances(balances)
    booked = [entry.booked_on for entry in entries]
    ended = (closing and closing.day("Dt/Dt", "Dt/DtTm")) or head.day("FrToDt/ToDtTm")
    ended = ended or max(booked, default=None) or head.day("CreDtTm") or created
    if not ended:
        raise head.fault("Der Auszug nennt kein Datum")
    began = opening.day("Dt/Dt", "Dt/DtTm") if opening else None
    if opening and began and _type(opening) == "PRCD":
        began += DAY
    began = head.day("FrToDt/FrDtTm") or began or ended
    return Report(
        kind,
        account,
        min([began, ended, *booked]),
        max([ended, *booked]),
        entries,
        opening.signed_amount() if opening else None,
        closing.signed_amount() if closing else None,
        len(nodes) - len(entries),
        warnings,
    )


def _type(balance: _Node) -> str:
    return balance.text("Tp/CdOrPrtry/Cd")


def _balances(balances: list[_Node]) -> tuple[_Node | None, _Node | None]:
    """Interim balances stand in where a page or an intraday report lacks a final one."""
    interim = [node for node in balances if _type(node) == "ITBD"]
    closing = next((node for node in balances if _type(node) == "CLBD"), None) or (interim.pop() if interim else None)
    openings = [node for node in balances if _type(node) in ("OPBD", "PRCD")]
    return next(iter(openings + interim), None), closing


def _entry(node: _Node, account: str, warnings: list[str]) -> Entry | None:
    """None while the bank has not booked it."""
    amount, status = node.signed_amount(), node.text("Sts", "Sts/Cd")
    if status in ("PDNG", "INFO", "FUTR"):
        return None
    if status != "BOOK":
        raise node.fault(f"Der Status „{status[:20]}“ des Umsatzes ist unbekannt")
    booked_on = node.day("BookgDt/Dt", "BookgDt/DtTm", "ValDt/Dt", "ValDt/DtTm")
    if not booked_on:
        raise node.fault("Der Buchungstag fehlt")
    items = node.children
    count = sum(int(text) for text in node.all("NtryDtls/Btch/NbOfTxs") if re.fullmatch(r"\s*\d{1,15}\s*", text))
    if len(items) > 1 and (details := _itemised(node, amount, account)):
        return Entry(booked_on, details, reference(node.text("AcctSvcrRef")))
    if len(items) > 1:
        warnings.append(
            f"Die Einzelposten der Sammelbuchung vom {german.day(booked_on)} über {german.euro(amount)} ergeben "
            "nicht deren Betrag. Sie wird als Ganzes übernommen."
        )
    item = items[0] if len(items) == 1 else _Node(node.line, {})
    named = any(path.startswith(("RltdPties/Dbtr", "RltdPties/Cdtr", "Refs/MndtId")) for path in item.values)
    is_batch = len(items) > 1 or count > 1 or (not named and bool(count or node.text("AddtlInfInd/MsgNmId")))
    if is_batch:  # Keep nothing that belongs to just one of its payments.
        source = items[0].values if items else {}
        kept = ("Refs/PmtInfId", "Refs/MsgId", "BkTxCd/Prtry/Cd", *(() if named else ("RmtInf/Ustrd",)))
        item = _Node(node.line, {path: source[path] for path in kept if path in source})
    shared = {path: texts for path, texts in node.values.items() if path.startswith(("AmtDtls/", "Chrgs/"))}
    detail = _detail(_Node(item.line, shared | item.values), node, amount, account, is_batch=is_batch)
    return Entry(booked_on, [detail], reference(node.text("AcctSvcrRef") or item.text("Refs/AcctSvcrRef")))


def _itemised(node: _Node, amount: Decimal, account: str) -> list[Detail]:
    """A batch's details, if they add up to it. Some banks state a return's amount without its charges."""
    stated = []
    for item in node.children:
        value = total(item.amounts("Amt", "AmtDtls/TxAmt/Amt", "AmtDtls/InstdAmt/Amt")[:1])
        if not value:
            return []
        stated.append(ZERO - value if (item.text("CdtDbtInd") or node.text("CdtDbtInd")) == "DBIT" else value)
    if total(stated) != amount:
        stated = [value - _charges(item) for value, item in zip(stated, node.children, strict=True)]
    if total(stated) != amount:
        return []
    return [_detail(item, node, value, account) for value, item in zip(stated, node.children, strict=True)]


def _charges(item: _Node) -> Decimal:
    if item.text("Chrgs/Rcrd/ChrgInclInd") in ("false", "0"):
        return ZERO
    return total(item.amounts("Chrgs/Rcrd/Amt", "Chrgs/Amt", "Chrgs/TtlChrgsAndTaxAmt"))


def _detail(item: _Node, entry: _Node, amount: Decimal, account: str, *, is_batch: bool = False) -> Detail:
    # NRTI+109+9310+906: the SWIFT code, the Geschäftsvorfallcode, the Primanota and the text key's extension.
    _, code, _, key, *_ = (item.text("BkTxCd/Prtry/Cd") or entry.text("BkTxCd/Prtry/Cd")).split("+") + [""] * 3
    returned = (
        any(path.startswith("RtrInf/") for path in item.values)
        or entry.text("RvslInd") in ("true", "1")
        or any(node.text("BkTxCd/Domn/Fmly/SubFmlyCd") in _RETURN_FAMILIES for node in (item, entry))
    )
    roles = ("Dbtr", "Cdtr") if (amount > 0) != returned else ("Cdtr", "Dbtr")
    parties = [(item.text(f"RltdPties/{role}/Nm"), item.text(f"RltdPties/{role}Acct/Id/IBAN")) for role in roles]
    # A return keeps the roles of the original payment at most banks, but not at all.
    swapped = compact(parties[0][1]) == account or (parties[1][1] and not any(parties[0]))
    name, iban = parties[1] if swapped and compact(parties[1][1]) != account else parties[0]
    lines = item.all("RmtInf/Ustrd") + item.all("RmtInf/Strd/CdtrRefInf/Ref")
    batch_ids = entry.all("NtryDtls/Btch/PmtInfId")
    detail = Detail(
        amount,
        name=name,
        iban=iban,
        text="".join(line + ("" if len(line) in (27, 35, 140) else SOFT_BREAK) for line in lines),
        booking_text=entry.text("AddtlNtryInf") or item.text("AddtlTxInf"),
        end_to_end_id=item.text("Refs/EndToEndId"),
        mandate_reference=item.text("Refs/MndtId"),
        batch_reference=item.text("Refs/PmtInfId")
        or (batch_ids[0] if len(batch_ids) == 1 else item.text("Refs/MsgId") or entry.text("NtryDtls/Btch/MsgId")),
        is_batch=is_batch,
        returned=returned,
        return_reason=item.text("RtrInf/Rsn/Cd", "RtrInf/Rsn/Prtry", "RtrInf/AddtlInf"),
        original_amount=next(iter(item.amounts("AmtDtls/InstdAmt/Amt")), None),
        charges=_charges(item),
    )
    detail = completed(detail, account=account, code=code, key=key)
    detail.is_batch = detail.is_batch and (is_batch or len(entry.children) < 2)
    return detail
