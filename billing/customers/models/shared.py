"""Fields, constraints and a base that several models share."""

from typing import Any, ClassVar, Self

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from core import german
from core.errors import Refusal

YEAR_LIMITS = [MinValueValidator(german.YEARS[0]), MaxValueValidator(german.YEARS[-1])]


class Singleton(models.Model):
    """Settings of which an installation has one row."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1, editable=False)

    MISSING: ClassVar[str] = ""
    """The refusal while there is no row. Without one, the defaults hold."""

    class Meta:
        abstract = True

    @classmethod
    def get(cls) -> Self:
        found = cls._default_manager.first()
        if not found and cls.MISSING:
            raise Refusal(cls.MISSING)
        return found or cls()


def year_field(name: str = "Jahr", **options: Any) -> models.PositiveSmallIntegerField[int, int]:
    return models.PositiveSmallIntegerField(name, validators=YEAR_LIMITS, **options)


def invented_field() -> models.BooleanField[bool, bool]:
    return models.BooleanField("Erfunden", default=False, help_text="Beispielwerte, überall so gekennzeichnet.")


def ends_after_start(name: str, first: str = "first_day", last: str = "last_day") -> models.CheckConstraint:
    return models.CheckConstraint(
        condition=models.Q(**{f"{last}__isnull": True}) | models.Q(**{f"{last}__gte": models.F(first)}),
        name=f"{name}_ends_after_start",
        violation_error_message="Das Ende liegt vor dem Beginn.",
    )
