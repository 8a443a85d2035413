"""A version's clauses for a reader: the rule, its indices with their sources, and the change behind the prices."""

from dataclasses import dataclass
from datetime import date

from core import german
from tariffs.engine import comparing, explaining
from tariffs.engine.clauses import Clause, Term, rounding_text
from tariffs.engine.explaining import ClauseWorking, TermWorking
from tariffs.engine.formula import BASE, PREVIOUS
from tariffs.engine.sheet import Sheet, Version
from tariffs.models import IndexSeries

_ROLES = {"cost": "Kostenelement", "fuel": "Kostenelement, Brennstoff", "market": "Marktelement"}


@dataclass(frozen=True, slots=True)
class IndexText:
    term: Term
    series: IndexSeries | None
    rule: str
    used: TermWorking | None


@dataclass(frozen=True, slots=True)
class ClauseText:
    name: str
    formula: str
    rule: str
    prices: tuple[tuple[str, str], ...]
    """Each price that the clause moves, with its net base price if it has one."""
    indices: tuple[IndexText, ...]
    applied_on: date | None
    working: ClauseWorking | None


def clause_texts(sheet: Sheet, version: Version) -> list[ClauseText]:
    codes = {term.series for clause in version.used_clauses for term in clause.terms}
    series = IndexSeries.objects.in_bulk(codes, field_name="code")
    found = []
    for clause in version.used_clauses:
        working = _working(sheet, clause)
        used = {one.term.symbol: one for one in working.terms} if working else {}
        found.append(
            ClauseText(
                name=clause.name,
                formula=clause.formula.replace("*", "×"),
                rule=_rule(clause),
                prices=_prices(clause, version),
                indices=tuple(IndexText(t, series.get(t.series), _mean(t), used.get(t.symbol)) for t in clause.terms),
                applied_on=clause.applied.on if clause.applied else None,
                working=working,
            )
        )
    return found


def _working(sheet: Sheet, clause: Clause) -> ClauseWorking | None:
    """The clause's last application, which may lie in an earlier version."""
    for before, version in zip((None, *sheet.versions), sheet.versions, strict=False):
        if clause.applied_on(version.valid_from):
            applied = [c.code for c in version.used_clauses if c.applied_on(version.valid_from)]
            return dict(zip(applied, explaining.explain(before, version), strict=True)).get(clause.code)
    return None


def _prices(clause: Clause, version: Version) -> tuple[tuple[str, str], ...]:
    return tuple(
        (
            ", ".join(filter(None, [move.place.component.name, explaining.scope_of(move, version)])),
            "" if (base := move.place.rate.base_price) is None else f"{german.number(base)}\u00a0{move.place.unit}",
        )
        for move in comparing.moves(None, version)
        if move.place.component.clause == clause.code and not move.place.rate.agreed
    )


def _rule(clause: Clause) -> str:
    days = german.listing(f"{int(day[3:])}.\u00a0{german.MONTHS[int(day[:2]) - 1]}" for day in clause.change_dates)
    sentences = [
        f"Die Formel ergibt den Nettopreis ab jedem {days}.",
        clause.decimals is not None and f"Er wird {rounding_text(clause.decimals, clause.rounding)}.",
        "P" + BASE in clause.parsed.names and f"P{BASE} ist der Basispreis.",
        clause.chained and f"„{PREVIOUS}“ bezeichnet den Wert vor der Änderung.",
        clause.review_percent
        and f"Ändert sich ihr Ergebnis um mehr als {german.quantity(clause.review_percent)}\u00a0%, ist eine "
        "zusätzliche Anpassung möglich.",
    ]
    return " ".join(sentence for sentence in sentences if sentence)


def _mean(term: Term) -> str:
    gap = german.counted(abs(term.lag), "Monat", "Monate")
    end = f"{gap} {'vor' if term.lag > 0 else 'nach'} dem Stichtag" if term.lag else "am Stichtag"
    parts = [
        f"Mittel über {german.counted(term.months, 'Monat', 'Monate')}",
        term.weights and f"gewichtet mit {' / '.join(map(german.quantity, term.weights))}",
        rounding_text(term.decimals, term.rounding),
    ]
    return f"{_ROLES[term.role]}. {', '.join(part for part in parts if part)}. Der Zeitraum endet {end}."
