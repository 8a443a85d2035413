from decimal import Decimal

import pytest

from tariffs.engine.adjusting import successor
from tariffs.engine.check import check
from tariffs.engine.vat import VatChange, VatTable
from tests.engine import helpers
from tests.engine.clause_helpers import AP, changed, clause_text, term, version_of, waived, yearly
from tests.engine.helpers import SHEETS, day, sheet_of

VAT = VatTable((VatChange("standard", day("2007-01-01"), Decimal(19)), *helpers.VAT.changes))
ENERGY = 'code = "a", unit = "ct/kWh"'
PLAIN = f"{ENERGY}, price = 10"
MARKET, GAS = term("W", 'base_value = 100, role = "market"'), term("G")
SOUND = "P0 * (0,5 * W/W0 + 0,5 * G/G0)"
FEE = '[[versions.fees]]\ncode = "f"\nname = "Termin"\nunit = "€"\n'


def version(*components, more=""):
    return sheet_of(*components, version=more).versions[0]


def found(version, before=None):
    return [("! " * finding.blocking + str(finding)).replace("\u00a0", " ") for finding in check(version, before, VAT)]


def expect(findings, *parts):
    """One finding for each part, in order. A part that starts with ! must block, and no other may."""
    assert len(findings) == len(parts), findings
    for finding, part in zip(findings, parts, strict=True):
        assert part.removeprefix("! ") in finding
        assert finding.startswith("!") == part.startswith("!")


def test_neuhaus_has_two_wrong_conversions_and_three_misprints():
    expect(
        found(SHEETS["neuhaus"].versions[0]),
        "Netto laut Preisblatt 31,50 €/GJ, aber 8,750 ct/kWh sind 24,31 €/GJ.",
        "Brutto laut Preisblatt 104,10 €/MWh, aber 8,750 ct/kWh mit 19 % Umsatzsteuer sind 104,13 €/MWh.",
        "Mengenpreistarif: Netto laut Preisblatt 41,91 €/GJ, aber 11,642 ct/kWh sind 32,34 €/GJ.",
        "138,450 €/MWh, aber 11,642 ct/kWh mit 19 % Umsatzsteuer sind 138,540 €/MWh.",
        "bis Qn 15: Brutto laut Preisblatt 32,79 €/Monat, aber 27,56 €/Monat mit 19 % Umsatzsteuer sind 32,80",
        "Mahngebühren: 5,00 € und 9,00 € sind mehr, als der BGH",
    )


@pytest.mark.parametrize(
    ("code", "parts"),
    [
        ("weinstadt", []),
        ("wuerzburg", ["Mahngebühren: 1,30 €"]),
        ("schongau", ["Mahngebühren: 5,00 €, 7,50 €, 10,00 € und 15,00 €"]),
        ("quierschied", ["Wärmepreis: Kein Index ist als Marktelement", "Mahngebühren: 2,56 €"]),
    ],
)
def test_the_other_sheets_have_no_arithmetic_fault(code, parts):
    expect(found(SHEETS[code].versions[0]), *parts)


def tiers(rows, by="kw"):
    return f'tiering = "bands", tier_by = "{by}", tiers = [{", ".join(f"{{ {row}, price = 1 }}" for row in rows)}]'


def fee_tiers(*rows):
    return FEE + tiers(rows, "dn").replace('", ', '"\n')


# fmt: off
CASES = {
    "a gap": ([f"{ENERGY}, {tiers(['up_to = 10', 'starts = 12'])}"], "", ["! Preis (a): Stufe 2 beginnt bei 12"]),
    "an overlap": ([f"{ENERGY}, {tiers(['up_to = 10', 'starts = 9'])}"], "", ["! überschneidet"]),
    "blocking first": (
        [f"{PLAIN}, gross = 11", f'code = "b", unit = "€/Jahr", {tiers(["up_to = 10"])}'], "", ["! Lücke", "Brutto"],
    ),
    "pipe sizes as printed": ([PLAIN], fee_tiers("starts = 15, up_to = 25", "starts = 32"), []),
    "a pipe size left out": ([PLAIN], fee_tiers("up_to = 25", "starts = 40"), ["! Termin (f): Stufe 2"]),
    "nothing to bill": ([f"{PLAIN}, optional = true"], "", ["! Der Tarif hat keinen Preis"]),
    "months without a price": ([f"{PLAIN}, months = {list(range(1, 11))}"], "", ["Im November und Dezember fehlt"]),
    "days between prices": (
        [f"{PLAIN}, valid_until = 2019-06-30", f"{PLAIN}, valid_from = 2019-07-03"], "",
        ["Vom 01.07.2019 bis 02.07.2019"],
    ),
    "a price that starts late": ([f"{PLAIN}, valid_from = 2019-03-01"], "", ["Vom 01.01.2019 bis 28.02.2019 fehlt"]),
    "a price that has run out": ([f"{PLAIN}, valid_until = 2018-12-31"], "", ["Ab dem 01.01.2019 fehlt"]),
    "a levy that lapses": ([f"{PLAIN}, valid_from = 2019-03-01, months = [3], lapses = true"], "", []),
    "gross at the rate of its own start": ([f"{PLAIN}, gross = 10.70, valid_from = 2022-10-01, lapses = true"], "", []),
    "a monthly price printed by the year": (
        ['code = "g", unit = "€/Monat", price = 5, printed = [{ unit = "€/Jahr", net = 50 }]'], "", ["sind 60 €/Jahr"],
    ),
    "a final price": ([PLAIN], f"{FEE}price = 70.00\nfinal_price = true\ngross = 83.30", ["schon brutto, also 70,00"]),
    "an announcement on the day": ([PLAIN], "announced_on = 2019-01-01", []),
    "a late announcement": ([PLAIN], "announced_on = 2019-01-02", ["Der 02.01.2019 liegt nach dem Beginn"]),
    "the fee that the BGH allowed": ([PLAIN], "dunning.fees = [{ amount = 0.76 }]", []),
    "a cent more": ([PLAIN], "dunning.fees = [{ amount = 0.77 }]", ["0,77 € sind mehr"]),
    "one level, then the rest": ([PLAIN], "dunning.fees = [{ level = 1, amount = 0 }, { amount = 0.5 }]", []),
    "dunning tiers out of order": (
        [PLAIN], "dunning.fees = [{ up_to = 250, amount = 0 }, { up_to = 50, amount = 0 }, { amount = 0 }]",
        ["! Zeile 2 überschneidet sich"],
    ),
    "dunning tiers that end": ([PLAIN], "dunning.fees = [{ up_to = 50, amount = 0 }]", ["! Über 50,00 € bleibt"]),
    "a level too many": ([PLAIN], "dunning.fees = [{ level = 4, amount = 0 }]", ["! Mahnstufe 4"]),
    "an idle clause": ([PLAIN], clause_text(SOUND, MARKET, GAS), ["keinem Preisbestandteil zugeordnet"]),
}
# fmt: on


@pytest.mark.parametrize(("components", "more", "parts"), CASES.values(), ids=CASES)
def test_prices_and_terms(components, more, parts):
    expect(found(version(*components, more=more)), *parts)


def test_a_version_without_a_tariff_blocks():
    expect(found(version(PLAIN).model_copy(update={"tariffs": ()})), "! keinen Tarif")


def test_a_missing_vat_rate_is_a_warning():
    (finding,) = check(version(f"{PLAIN}, gross = 11.90"), None, VatTable(()))
    assert "kein Umsatzsteuersatz" in finding.message
    assert not finding.blocking


@pytest.mark.parametrize(
    ("formula", "gas", "parts"),
    [
        (SOUND, GAS, []),
        ("P0 * (0,1 + 0,5 * W/W0 + 0,3 * G/G0)", GAS, ["Die Gewichte ergeben 0,9 statt 1"]),
        ("P0 * (0,4 + 0,6 * (0,5 * W/W0 + 0,6 * G/G0))", GAS, ["ergeben 1,06 statt 1"]),
        ("P0 * (abschneiden(W/W0 / 3; 2) + abschneiden(2/3 * G/G0; 2))", GAS, []),
        ("P0 + 0,1 * (W - W0) + 0,2 * (G - G0)", GAS, []),
        ("P0 * W/W0 + 0,02 * G", term("G", ""), []),
        ("P0 * 0,9 * W/W0 + 0,02 * G", term("G", ""), ["ergeben 0,9 statt 1"]),
        ("P_alt * (0,5 * W/W_alt + 0,5 * G/G_alt)", term("G", ""), []),
        ("P_alt * (0,5 * W/W_alt + 0,6 * G/G_alt)", term("G", ""), ["ergeben 1,1 statt 1"]),
        ("P_alt * (0,5 * W/W_alt + 0,5 * G/G0)", GAS, ["vergleicht G aber nicht mit G_alt"]),
        ("P0 * (0,5 + 0,5 * W/W0)", GAS, ["Der Index G ist angelegt"]),
        ("P0 * G/G0", GAS, ["Der Index W ist angelegt", "Marktelement"]),
        ("P0 * (0,5 * W/W0 + 0,4 * G/102)", term("G", ""), ["Für G ist kein Basiswert eingetragen"]),
        ("6,5 * (0,5 * W/W0 + 0,4 * G/G0)", GAS, ["weder P0 noch P_alt"]),
        ("P0 * W / (G - G0)", GAS, ["durch 0 geteilt"]),
        (SOUND, term("G", "base_value = 100, weights = [1, 2, 3]"), ["Die 3 Gewichte von G passen nicht"]),
        (SOUND, term("G", "base_value = 100, weights = [1, 2, 3, 4]"), []),
    ],
    ids=lambda value: value if isinstance(value, str) and "{" not in value else "",
)
def test_formulas(formula, gas, parts):
    expect(found(version_of(formula, MARKET, gas)), *parts)


@pytest.mark.parametrize(
    ("kinds", "parts"),
    [
        (("fixed", "energy"), []),
        (("energy", "fixed"), ["Klausel k: Kein Index ist als Marktelement"]),
        (("fixed", "meter"), []),
        (("fixed", "levy"), ["Klausel k: Kein Index ist als Marktelement"]),
        (("emission", "levy"), []),
    ],
)
def test_only_the_second_clause_has_a_market_element(kinds, parts):
    price = "price = 5, base_price = 5"
    clauses = clause_text("P0 * G/G0", GAS) + clause_text("P0 * W/W0", MARKET, code="m")
    both = version(f"{AP}, {price}", f'code = "b", unit = "€/Jahr", clause = "m", {price}', more=clauses)
    components = tuple(c.model_copy(update={"kind": kind}) for c, kind in zip(both.components, kinds, strict=True))
    expect(found(both.model_copy(update={"components": components})), *parts)


@pytest.mark.parametrize(
    ("price", "part"),
    [("price = 10", "Es fehlt der Basispreis"), ("price = 49.32, base_price = 40", "nur 0 Nachkommastellen")],
)
def test_base_prices(price, part):
    expect(found(version_of(SOUND, MARKET, GAS, price=price)), part)


BEFORE = version_of(SOUND, MARKET, GAS)
AFTER = changed(BEFORE, "2020-01-01", yearly(w="100 110", g="100 130"), announced_on=day("2019-12-01"))


@pytest.mark.parametrize(
    ("edit", "parts"),
    [
        ({}, []),
        ({"price": Decimal("11.50")}, []),
        ({"price": Decimal("12.01")}, ["12,01 ct/kWh liegt über den 12,00 ct/kWh"]),
        ({"base_price": Decimal("11.00")}, ["nicht nach der Klausel berechnet"]),
        ({"computed_price": None}, ["nicht nach der Klausel berechnet"]),
    ],
)
def test_a_price_is_held_against_what_the_clause_computed(edit, parts):
    edited = AFTER.model_copy(update={"components": (AFTER.components[0].model_copy(update=edit),)})
    expect(found(edited, BEFORE), *parts)


def following(before, on, announced="2019-01-01", **edits):
    return found(
        successor(before, day(on)).model_copy(update={"announced_on": announced and day(announced), **edits}), before
    )


def test_a_version_is_held_against_the_one_before():
    expect(following(BEFORE, "2019-07-01"))
    expect(following(BEFORE, "2019-07-01", None), "Der Tag der Bekanntgabe fehlt")
    expect(following(BEFORE, "2020-01-01"), "ist ein Stichtag, aber die Klausel ist weder angewendet")
    expect(following(BEFORE, "2020-02-01"), "Die Änderung zum 01.01.2020 ist weder veröffentlicht")
    expect(found(waived(BEFORE, "2020-01-01"), BEFORE))
    other = version_of("P0 * (0,4 * W/W0 + 0,6 * G/G0)", MARKET, GAS).clauses
    expect(following(BEFORE, "2019-07-01", clauses=other), "nicht einseitig")


@pytest.mark.parametrize(
    ("reason", "announced", "parts"),
    [
        ("levy", "2024-11-20", []),
        ("levy", "2024-11-21", ["zu spät: Das Preisblatt verlangt sie bis zum 20.11.2024"]),
        ("clause", "2024-11-30", ["zu früh: Das Preisblatt sieht sie ab dem 01.12.2024 vor"]),
        ("clause", "2024-12-01", []),
        ("clause", "2024-12-31", []),
        ("clause", "2025-01-01", ["zu spät"]),
    ],
)
def test_weinstadt_announces_in_december_or_six_weeks_ahead(reason, announced, parts):
    draft = successor(SHEETS["weinstadt"].versions[0], day("2025-01-01"))
    findings = found(draft.model_copy(update={"reason": reason, "announced_on": day(announced)}))
    expect([finding for finding in findings if finding.startswith("Bekanntgabe")], *parts)


def test_a_tariff_or_option_that_contracts_may_have_must_not_vanish_unnoticed():
    before = SHEETS["weinstadt"].versions[0]
    kept = tuple(c for c in before.components if c.code != "warmwasser" and c.tariffs != ("tg3",))
    draft = successor(before, before.valid_from).model_copy(update={"tariffs": before.tariffs[:2], "components": kept})
    expect(
        [finding for finding in found(draft, before) if "Fassung davor" in finding],
        "Tarife: Der Tarif „Tarifgruppe 3“ (tg3) der Fassung davor fehlt.",
        "(warmwasser) der Fassung davor fehlt.",
    )
