"""Takes the codes out of the engine's messages. They serve those who call it by code; staff go by the names."""

import re
from functools import cached_property

from tariffs.engine.units import MEASURES
from tariffs.models import IndexSeries, SheetVersion


class Names:
    """Reads all names once, when it first needs them. Make a new one for each page."""

    @cached_property
    def series(self) -> dict[str, str]:
        """The names of the index series, by code."""
        return dict(IndexSeries.objects.values_list("code", "name"))

    @cached_property
    def _by_label(self) -> dict[str, str]:
        pairs = {(name, code) for code, (name, _) in MEASURES.items()}
        pairs.update((name, code) for code, name in self.series.items())
        for version in SheetVersion.objects.all():
            pairs.update((one.name, one.code) for one in version.value.tariffs)
            pairs.update((one.name, one.code) for one in (*version.value.components, *version.value.fees))
        return {f"{name} ({code})": name for name, code in pairs}

    def only(self, message: str) -> str:
        """Turns each „Grundpreis (grundpreis)“ in the message into „Grundpreis“."""
        if not re.search(r" \([\w-]+\)", message):
            return message
        for label, name in self._by_label.items():
            message = message.replace(label, name)
        return message
