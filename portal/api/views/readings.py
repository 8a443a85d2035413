from typing import Any

from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.metering import batches
from billing.metering.models import Meter, Reading
from billing.service.readings import enter_reading, own_readings
from portal.api.errors import worded
from portal.api.fields import Day, Paging, Quantity, Shape, choice, flag, text, whole
from portal.api.scopes import READINGS_READ, READINGS_REPORT, READINGS_WRITE
from portal.api.views.base import Endpoint, operation, page_of, valid

MOST_ROWS = 1000
RESULTS = {"created": "gespeichert", "unchanged": "war schon gespeichert", "refused": "abgelehnt"}


class ReadingShape(Shape):
    """Without `doubt` and `note`: they are written for staff, and may quote another occupant's readings."""

    meter = text("Zählernummer", source="meter.number")
    date = Day(source="day", help_text="Tag")
    value = Quantity(help_text="Stand, wie der Zähler ihn anzeigt")
    unit = choice(Meter.Unit.choices, "Einheit", source="meter.unit")
    opening = flag("Gilt zu Beginn des Tages statt an seinem Ende")
    source = choice(Reading.Source.choices, "Herkunft")
    status = choice(Reading.Status.choices, "Status")


class ReadingFilter(Paging):
    meter = text("Zählernummer", source="meter__number", required=False)
    since = Day(source="day__gte", required=False, help_text="Frühester Tag")
    until = Day(source="day__lte", required=False, help_text="Spätester Tag")
    status = choice(Reading.Status.choices, "Status", required=False)


class NewReadingShape(Shape):
    meter = text("Zählernummer", max_length=30)
    date = Day(source="day", help_text="Tag der Ablesung")
    value = Quantity(help_text="Stand, wie der Zähler ihn anzeigt")
    confirmed = flag("Einen auffälligen Stand trotzdem melden; er wird dann geprüft", default=False)


class OfContract(Endpoint):
    @operation("list_readings", "Zählerstände", READINGS_READ, {200: page_of(ReadingShape)}, query=ReadingFilter)
    def get(self, request: Request, number: str) -> Response:
        return self.listed(ReadingShape, own_readings(self.contract(number)).select_related("meter"))

    @operation(
        "report_reading", "Zählerstand melden", READINGS_REPORT, {201: ReadingShape}, body=NewReadingShape,
        description="Ein auffälliger Stand wird ohne „confirmed“ mit dem Code needs_confirmation abgelehnt.",
    )  # fmt: skip
    def post(self, request: Request, number: str) -> Response:
        contract, sent = self.contract(number), valid(NewReadingShape, request.data)
        meter = contract.supply_point.meters.filter(number=sent.pop("meter")).first()
        if not meter or not meter.period.overlap(contract.period):
            raise serializers.ValidationError({"meter": "Dieser Zähler gehört nicht zu Ihrem Vertrag."})
        return self.shown(ReadingShape, enter_reading(contract, meter=meter, **sent, on=self.today), 201)


class ReadingRowShape(Shape):
    meter = text("Zählernummer", max_length=30)
    date = Day(source="day", help_text="Der Tag, an dessen Ende der Stand gilt")
    value = Quantity(help_text="Stand, wie der Zähler ihn anzeigt")
    unit = choice(Meter.Unit.choices, "Wird mit der Einheit des Zählers verglichen", required=False)
    source = choice(
        (one for one in Reading.Source.choices if one[0] != Reading.Source.ESTIMATE),
        "Herkunft; ohne Angabe remote",
        required=False,
    )


class ReadingRowsShape(Shape):
    readings = ReadingRowShape(many=True, max_length=MOST_ROWS, help_text=f"Höchstens {MOST_ROWS} Zeilen")


class _UncheckedRows(Shape):
    """A malformed row gets its own result instead of sinking the others."""

    readings = serializers.ListField(max_length=MOST_ROWS)


class RowResultShape(Shape):
    result = choice(RESULTS.items(), "Ergebnis")
    status = choice(Reading.Status.choices, "Status des gespeicherten Standes", allow_null=True)
    message = text("Der Grund der Ablehnung, oder ein Hinweis")


class RowResultsShape(Shape):
    created = whole("Gespeicherte Zeilen")
    unchanged = whole("Zeilen, die schon gespeichert waren")
    refused = whole("Abgelehnte Zeilen")
    results = RowResultShape(many=True, help_text="Eines je Zeile, in deren Reihenfolge")


def _result(verdict: batches.Verdict) -> dict[str, Any]:
    reading = verdict.reading
    result = "refused" if not reading else "created" if verdict.new else "unchanged"
    return {"result": result, "status": reading and reading.status, "message": " ".join(verdict.remarks)}


class Bulk(Endpoint):
    largest_body = 512 * 1024

    @operation(
        "import_readings", "Zählerstände einlesen", READINGS_WRITE, {200: RowResultsShape}, body=ReadingRowsShape,
        description="Jede Zeile zählt für sich. Dieselbe Anfrage noch einmal zu senden ändert nichts.",
    )  # fmt: skip
    def post(self, request: Request) -> Response:
        rows, shape, sound, verdicts = valid(_UncheckedRows, request.data)["readings"], ReadingRowShape(), {}, {}
        for index, row in enumerate(rows):
            try:
                sound[index] = batches.Sent(**shape.run_validation(row))
            except serializers.ValidationError as error:
                verdicts[index] = batches.Verdict(None, remarks=[worded(error.detail)])
        verdicts.update(zip(sound, batches.record_many(list(sound.values()), today=self.today), strict=True))
        results = [_result(verdicts[index]) for index in range(len(rows))]
        counts = {name: sum(one["result"] == name for one in results) for name in RESULTS}
        return self.shown(RowResultsShape, {**counts, "results": results})
