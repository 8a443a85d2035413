import os
from pathlib import Path

from django.core.files import File
from django.core.files.storage import FileSystemStorage


class Folder(FileSystemStorage):
    """A file is on the disk before the database names it, and a write that fails leaves no part behind."""

    def _save(self, name: str, content: File) -> str:
        Path(self.path(name)).parent.mkdir(parents=True, exist_ok=True)
        while True:
            path = Path(self.path(name))
            try:
                file = path.open("xb")
            except FileExistsError:
                name = self.get_available_name(name)
            else:
                break
        try:
            with file:
                file.writelines(content.chunks())
                file.flush()
                os.fsync(file.fileno())
        except BaseException:
            path.unlink(missing_ok=True)
            raise
        return name
