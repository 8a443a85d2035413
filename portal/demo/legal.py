"""Sample legal texts. They show the pages' form and are no template for a real utility."""

from portal.legal.models import LegalTexts

_SAMPLE = "**Mustertext mit erfundenen Angaben.**\n\n"

_PRIVACY = """\
## Wofür wir Ihre Daten brauchen
Wir verarbeiten Name, Anschrift, Kontaktdaten, Bankverbindung, Zählerstände und Zahlungen, um Sie mit Wärme zu \
beliefern und abzurechnen (Art. 6 Abs. 1 Buchst. b DSGVO) und um Belege aufzubewahren (Buchst. c).

## Wer sie erhält
Unsere Bank, unser Druckdienstleister und unsere Steuerberatung, bei unbezahlten Forderungen ein Inkassobüro.

## Wie lange wir sie speichern
Solange Ihr Vertrag läuft und danach, solange Handels- und Steuerrecht es verlangen.

## Ihre Rechte
- Auskunft, Berichtigung und Löschung
- Einschränkung der Verarbeitung, Widerspruch und Übertragung
- Beschwerde bei der Datenschutzaufsicht Musterland, Am Gericht 2, 86999 Musterstadt

Unsere Datenschutzbeauftragte erreichen Sie unter <datenschutz@stadtwerke.example>."""

_ACCESSIBILITY = """\
## Was das Portal bietet
Hier sehen Sie Rechnungen, Abschläge und Verbrauch, melden Zählerstände und ändern Ihre Daten. Die Seiten lassen sich \
mit der Tastatur bedienen und vergrößern. Unser Maßstab sind die WCAG 2.1, Stufe AA.

## Was noch nicht barrierefrei ist
Briefe im PDF-Format sind nicht für Vorleseprogramme ausgezeichnet. Ihre Rechnungen finden Sie auch als Webseite.

## Aufsicht
Marktüberwachung Musterland, Am Gericht 4, 86999 Musterstadt"""

_TERMS = """\
## Grundlage
Wir liefern Wärme nach der Verordnung über Allgemeine Bedingungen für die Versorgung mit Fernwärme (AVBFernwärmeV) und \
dem Preisblatt Ihres Wärmenetzes.

## Abrechnung
Wir rechnen einmal im Jahr ab, auf Wunsch öfter. Bis dahin zahlen Sie Abschläge. Eine Rechnung wird frühestens zwei \
Wochen nach ihrem Zugang fällig."""


def invent_legal_texts() -> None:
    LegalTexts.objects.create(
        imprint="Geschäftsführung: Martha Muster",
        privacy=_SAMPLE + _PRIVACY,
        accessibility=_SAMPLE + _ACCESSIBILITY,
        terms=_SAMPLE + _TERMS,
        arbitration=LegalTexts.Arbitration.WILLING,
    )
