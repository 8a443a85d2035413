"""Finds the documents whose numbers some texts could mean, without reading the numbers of all documents."""

import re
from collections import defaultdict
from collections.abc import Iterator

from billing.banking.matching.references import MOST_DIGIT_RUNS, serials_after_a_label
from billing.documents import kinds
from billing.documents.models import Document
from core.batching import in_batches
from core.models import Counter, number_in

_MOST_DIGITS = 12


class LetterNumbers:
    """A document's number is its series, its year and a serial. A payer may leave out the first, or the first two."""

    def __init__(self) -> None:
        self._by_year: defaultdict[str, set[int]] = defaultdict(set)
        self._of_any_year: set[int] = set()

    def expect(self, text: str) -> None:
        runs = re.findall("[0-9]+", text)
        for first in range(len(runs)):
            for last in range(first, min(first + MOST_DIGIT_RUNS, len(runs))):
                self._note("".join(runs[first : last + 1]))
        self._of_any_year.update(int(serial) for serial in serials_after_a_label(text) if len(serial) <= _MOST_DIGITS)

    def _note(self, digits: str) -> None:
        digits = digits.lstrip("0")
        if digits.startswith("20") and 4 < len(digits) <= 4 + _MOST_DIGITS:
            self._by_year[digits[:4]].add(int(digits[4:]))

    def documents(self) -> Iterator[tuple[str, str, int]]:
        """Yields kind, number and contract of each document that the expected texts could mean."""
        for batch in in_batches(self._numbers(), 1000):
            yield from (
                Document.objects.filter(reference__in=batch).order_by().values_list("kind", "reference", "contract")
            )

    def _numbers(self) -> Iterator[str]:
        payable = {kind.series: kind.payable for kind in kinds.declared().values()}
        for prefix, last in Counter.objects.order_by("prefix").values_list("prefix", "last"):
            series, _, year = prefix.rpartition("-")
            if series in payable:
                serials = self._by_year[year] | self._of_any_year if payable[series] else self._by_year[year]
                yield from (number_in(prefix, serial) for serial in sorted(serials) if 0 < serial <= last)
