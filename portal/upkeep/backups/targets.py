"""Where backups are kept: a folder or a bucket. In both, a file that has its name is whole."""

import errno
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO, Any
from urllib.parse import urlsplit

from django.conf import settings
from django.db import connection

from core.errors import Refusal
from portal.upkeep.backups import disk

OFF = "off"
DRAFT = ".unfertig"


@dataclass(frozen=True)
class Folder:
    path: Path

    def __str__(self) -> str:
        return str(self.path)

    def sizes(self) -> dict[str, int]:
        """Returns the names of the files with their sizes."""
        if self == local() and not self.path.exists():
            return {}
        with disk.refusing(f"Der Ordner „{self}“ für die Sicherungen ist nicht erreichbar"):
            sizes = {}
            for path in self.path.iterdir():
                with suppress(FileNotFoundError):  # Another installation has just deleted it.
                    sizes[path.name] = path.stat().st_size
            return sizes

    def put(self, source: Path, name: str) -> None:
        """Moves a file here. Only the default folder is made: another that is missing may be a drive that is gone."""
        draft = self.path / (name + DRAFT)
        with disk.refusing(f"Die Sicherung lässt sich nicht in den Ordner „{self}“ schreiben"):
            if self == local():
                self.path.mkdir(mode=0o700, exist_ok=True)
            try:
                self._move(source, draft)
                disk.publish(draft, self.path / name)
            finally:
                draft.unlink(missing_ok=True)

    def _move(self, source: Path, draft: Path) -> None:
        try:
            source.rename(draft)
        except OSError as error:
            if error.errno != errno.EXDEV:
                raise
            disk.require_room(self.path, source.stat().st_size)
            draft.touch(0o600)
            shutil.copyfile(source, draft)
            source.unlink()

    def fetch(self, name: str, scratch: Path) -> Path:
        """Returns a path from which the stored file can be read."""
        return self.path / name

    def open(self, name: str) -> IO[bytes]:
        with disk.refusing(f"Die Sicherung „{self}/{name}“ lässt sich nicht lesen"):
            return (self.path / name).open("rb")

    def delete(self, name: str) -> None:
        with disk.refusing(f"Die alte Sicherung „{self}/{name}“ lässt sich nicht löschen"):
            (self.path / name).unlink(missing_ok=True)


@dataclass(frozen=True)
class Bucket:
    bucket: str
    prefix: str
    """It is empty or ends with a slash."""

    def __str__(self) -> str:
        return f"s3://{self.bucket}/{self.prefix}".rstrip("/")

    def sizes(self) -> dict[str, int]:
        """Returns the names of the files with their sizes."""
        with self._connected() as client:
            pages = client.get_paginator("list_objects_v2").paginate(
                Bucket=self.bucket, Prefix=f"{self.prefix}waermekonto-"
            )
            found = (item for page in pages for item in page.get("Contents", ()))
            return {item["Key"].removeprefix(self.prefix): item["Size"] for item in found}

    def put(self, source: Path, name: str) -> None:
        """Moves a file here."""
        with self._connected() as client:
            client.upload_file(str(source), self.bucket, self.prefix + name, Config=self._one_part_at_a_time)
        source.unlink()

    def fetch(self, name: str, scratch: Path) -> Path:
        """Downloads a file into the scratch folder and returns its path."""
        path = scratch / name
        with self._connected() as client:
            answer = client.get_object(Bucket=self.bucket, Key=self.prefix + name)
            disk.require_room(scratch, answer["ContentLength"])
            with path.open("wb") as file:
                shutil.copyfileobj(answer["Body"], file)
        return path

    def open(self, name: str) -> IO[bytes]:
        with self._connected() as client:
            return client.get_object(Bucket=self.bucket, Key=self.prefix + name)["Body"]

    def delete(self, name: str) -> None:
        with self._connected() as client:
            client.delete_object(Bucket=self.bucket, Key=self.prefix + name)

    @cached_property
    def _one_part_at_a_time(self) -> Any:
        from boto3.s3.transfer import TransferConfig

        return TransferConfig(use_threads=False)

    @contextmanager
    def _connected(self) -> Iterator[Any]:
        """Yields a client, and turns its errors into refusals."""
        try:
            import boto3
            from boto3.exceptions import Boto3Error
            from botocore.config import Config
            from botocore.exceptions import BotoCoreError, ClientError
        except ImportError:
            raise Refusal("Für Sicherungen in S3 fehlt ein Paket. Bitte installieren Sie „waermekonto[s3]“.") from None
        patience = Config(connect_timeout=10, read_timeout=60, retries={"mode": "standard", "total_max_attempts": 3})
        try:
            yield boto3.Session().client("s3", config=patience)
        except (Boto3Error, ClientError) as error:
            raise Refusal(f"Der Speicher „{self}“ hat die Anfrage abgelehnt ({error}).") from None
        except (BotoCoreError, ValueError) as error:
            raise Refusal(f"Der Speicher „{self}“ ist nicht erreichbar ({type(error).__name__}).") from None


type Target = Folder | Bucket


def local() -> Folder:
    """Returns the default folder."""
    return Folder(settings.DATA_DIR / "backups")


def parse(address: str) -> Target:
    parts = urlsplit(address)
    if parts.scheme == "s3" and parts.netloc and "@" not in parts.netloc:
        folder = parts.path.strip("/")
        return Bucket(parts.netloc, folder and f"{folder}/")
    if not address.startswith("/"):
        raise Refusal(
            "BACKUP_URL muss ein Ordner mit ganzem Pfad sein, die Form s3://bucket/ordner haben oder „off“ lauten."
        )
    return Folder(Path(address))


def configured() -> Target | None:
    """Returns where the daily backups go, or None if none are made.

    An installation with services of its own may be large and is likely to be backed up already, so it has to ask.
    """
    if settings.BACKUP_URL == OFF:
        return None
    if settings.BACKUP_URL:
        return parse(settings.BACKUP_URL)
    has_services = settings.REDIS_URL or connection.vendor != "sqlite"
    return None if has_services else local()
