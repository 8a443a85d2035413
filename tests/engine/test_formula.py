import re
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from core.errors import Faults, Refusal
from tariffs.engine.check import check
from tariffs.engine.clauses import Clause
from tariffs.engine.explaining import explain
from tariffs.engine.formula import FormulaError, parse
from tariffs.engine.sheet import Version
from tests.engine.clause_helpers import changed, term, version_of, yearly
from tests.engine.helpers import VAT

VALUES = {"P0": Decimal(10), "P_alt": Decimal(12), "L": Decimal(120), "L0": Decimal(100), "CO2": Decimal(55)}
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=300)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2 + 3 * 4", "14"),
        ("10 - 4 - 3", "3"),
        ("24 / 4 / 2", "3"),
        ("2 * -3 - -1", "-5"),
        ("1 / 3 * 3", "1"),
        ("0,1 + 0.2", "0.3"),
        ("P0 * (40 % + 60 % * L/L0)", "11.2"),
        ("AP = AP₀ × [0,4 + 0,6 · {L : L_0}] \N{MINUS SIGN} CO₂ ÷ 55", "10.2"),
        ("GP_neu = GP_alt * L/L0", "14.4"),
        ("min(L; L0; 110) + MAX(1; 2)", "102"),
        ("runden(2/3; 2) + runden(0,125; 2)", "0.80"),
        ("abschneiden(2/3; 2) + abschneiden(-1,99; 0)", "-0.34"),
        ("(" * 20 + "1" + ")" * 20, "1"),
        ("+".join("1" * 500), "500"),
    ],
    ids=lambda value: value[:30],
)
def test_arithmetic_is_exact(text, expected):
    assert parse(text).compute(VALUES) == Fraction(expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("P0 * ▶(0,4 + L", "wird nicht geschlossen"),
        ("P0 * 0,4▶)", "schließt keine passende"),
        ("P0 * (0,4▶]", "schließt keine passende"),
        ("0,30 ▶L/L0", "fehlt ein Rechenzeichen"),
        ("P0▶(1)", "fehlt ein Rechenzeichen"),
        ("P0 ▶x 2", "für „mal“ steht *"),
        ("P0 * ▶", "fehlt eine Zahl"),
        ("▶", "fehlt eine Zahl"),
        ("2 *▶* 3", "fehlt eine Zahl"),
        ("2 ▶^ 3", "„^“ ist hier nicht erlaubt"),
        ("▶1.000 * L", "Tausenderpunkt"),
        ("▶1,2,3", "keine Zahl"),
        ("min(L▶, L0)", "Semikolon"),
        ("▶min(L)", "mindestens zwei Werte"),
        ("runden(L▶)", "Nachkommastellen"),
        ("runden(L▶; 11)", "0 bis 10"),
        ("▶wurzel(L)", "die Funktion „wurzel“ gibt es nicht"),
        ("▶__import__('os')", "„_“ ist hier nicht erlaubt"),
        ("L▶.real", "„.“ ist hier nicht erlaubt"),
        ("P0 ▶/ (L - 120)", "durch 0 geteilt"),
        ("P0 * ▶X", "für „X“ fehlt der Wert"),
        ("(" * 21 + "▶1" + ")" * 21, "tiefer als 20"),
        ("-" * 21 + "▶" + "-" * 900 + "1", "tiefer als 20"),
        ("1+" * 500 + "▶1", "länger als 1000"),
        ("*".join(["1000000000"] * 66) + "▶*1000000000", "zu groß oder zu klein"),
    ],
    ids=lambda value: value[:30],
)
def test_a_fault_points_at_its_place(text, cause):
    place = text.index("▶")
    with pytest.raises(FormulaError) as caught:
        parse(text.replace("▶", "")).compute(VALUES)
    assert str(caught.value).startswith(f"Zeichen {place + 1} der Formel")
    assert text[max(0, place - 3) : place + 3] in str(caught.value)
    assert cause in str(caught.value)


@pytest.mark.parametrize(
    ("formula", "terms", "cause"),
    [
        ("P0 * (L/L0", [term("L")], "Klausel „k“ › formula: Zeichen 6"),
        ("P0 * LL/L0", [term("L")], "Zeichen 6 der Formel („P0 * ▶LL/L0“): „LL“ ist unbekannt"),
        ("P0 * L/L0", [term("L", "")], "„L0“ ist unbekannt"),
        ("P0 * L/L0", [term("L"), term("L")], "doppelt"),
        ("P0 * L/L0", [term("L"), term("L0")], "zugleich ein Index und der Basiswert"),
        ("U = P0 * U/U0", [term("U")], "zugleich der Preis und ein Index"),
        ("P0", [term("Min")], "schon vergeben"),
    ],
)
def test_a_sheet_with_a_bad_clause_is_refused(formula, terms, cause):
    with pytest.raises(Faults) as caught:
        version_of(formula, *terms)
    assert cause in str(caught.value)


def test_the_working_shows_numbers_for_names():
    assert parse("AP = AP₀ * (0,4 + 0,6 * L/L0)").filled(VALUES) == "10 × (0,4 + 0,6 × 120/100)"


SOUND = [
    "P0 * (0,10 + 0,60 * G/G0 + 0,30 * W/W0)",
    "AP = AP_alt * [40 % + 60 % * runden(G/G_alt; 3)] + abschneiden(W - W_alt; 1)",
    "max(P0; min(15; P0 + 0,05 * (G - G0))) + C / 1000",
]
PIECES = [
    *"()[]{}+-*/;:,.%=_^'\" \n\x00²₀٣0179GWCP",
    *("min(", "runden(", "_alt", "P0", "/0", "/(G-G)", "/(W-W0)", "/C", "999999999999", "0,000000000001"),
    *("*C" * 400, "/C" * 400, "*999999999999" * 45, "(" * 30),
]
BEFORE = version_of(
    SOUND[0], term("G", 'base_value = 100, role = "fuel"'), term("W"), term("C", ""), more="review_percent = 10"
)
DATA = yearly(g="100 130", w="100 100", c="0 999999999.999999")


@st.composite
def damaged(draw):
    text = draw(st.sampled_from(SOUND))
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(text)) | st.just(len(text)))
        text = (
            text[:at]
            + draw(st.sampled_from(["", *PIECES]) | st.text(max_size=2))
            + text[at + draw(st.integers(0, 2)) :]
        )
    return text


@seeded
@given(damaged())
def test_a_damaged_formula_gives_a_result_or_a_refusal(text):
    """All the way from the editor to the stored version, its check and its working."""
    try:
        clause = Clause.model_validate(BEFORE.clauses[0].model_dump() | {"formula": text})
    except ValidationError as error:
        assert re.search(r"Zeichen \d+ der Formel|zugleich der Preis", str(error))
        return
    before = BEFORE.model_copy(update={"clauses": (clause,)})
    assert not any(finding.blocking for finding in check(before, None, VAT))
    try:
        after = changed(before, "2020-01-01", DATA)
    except Refusal as refusal:
        assert re.search(r"Zeichen \d+ der Formel", str(refusal))
        return
    assert Version.model_validate_json(after.model_dump_json()) == after
    assert not any(finding.blocking for finding in check(after, before, VAT))
    assert explain(before, after)[0].prices[0].computed == after.components[0].price
