"""Keeps personal data out of the logs. Our own messages name ids only; this deals with what libraries add."""

import logging
import re
import traceback

_MASKED = re.compile(r"[^\s<>'\"(,]+@[\w.-]+|\b[A-Z]{2}\d\d[A-Z0-9]{11,30}\b|(?<=/)(?=[\w:-]*\d)[\w:-]{24,}")


class Impersonal(logging.Filter):
    """An exception shows its type and place, not its message, which may quote a row. Addresses and keys are masked."""

    def filter(self, record: logging.LogRecord) -> bool:
        if isinstance(record.args, dict) and "exc" in record.args:  # Celery's report of a failed task.
            record.args = record.args | {"exc": str(record.args["exc"]).partition("(")[0]}
        record.msg, record.args = _MASKED.sub("…", record.getMessage()), None
        if record.exc_info and record.exc_info[1]:
            record.exc_text, record.exc_info = _without_messages(record.exc_info[1]), None
        return True


def _without_messages(error: BaseException) -> str:
    parts: list[str] = []
    link: BaseException | None = error
    while link and len(parts) < 5:
        code = getattr(link, "sqlstate", None) or (isinstance(link, OSError) and link.strerror)
        frames = "".join(traceback.format_tb(link.__traceback__))
        parts.append(f"Traceback (most recent call last):\n{frames}{type(link).__name__}{f' ({code})' if code else ''}")
        link = link.__cause__ or link.__context__
    return "\n\n".join(reversed(parts))
