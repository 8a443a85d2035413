"""kombu's filesystem transport, with the changes that several processes need.

kombu's own lets a worker read a message that is still being written, orders messages by the millisecond since the
machine started, and moves them through the system's temporary folder. The two methods that differ are those that
kombu leaves to each transport. A queue has one reader, which `portal.serving.parts` sees to.
"""

import time
import uuid
from pathlib import Path
from queue import Empty
from typing import Any

from kombu.exceptions import OperationalError
from kombu.transport import filesystem
from kombu.utils import json


class Channel(filesystem.Channel):
    supports_fanout = False  # Spares the files for exchanges, which a kill can leave empty.

    def _put(self, queue: str, payload: dict[str, Any], **_: Any) -> None:
        message = Path(self.data_folder_out) / f"{time.time_ns():020}_{uuid.uuid4().hex}.{queue}.msg"
        draft = message.with_suffix(".draft")
        try:
            draft.write_text(json.dumps(payload))
            draft.rename(message)
        except OSError as error:
            draft.unlink(missing_ok=True)
            raise OperationalError(error.strerror) from error

    def _get(self, queue: str) -> dict[str, Any]:
        oldest = min(Path(self.data_folder_in).glob(f"*.{queue}.msg"), default=None)
        if not oldest:
            raise Empty
        text = oldest.read_text()
        oldest.unlink()
        return json.loads(text)


class Transport(filesystem.Transport):
    Channel = Channel
