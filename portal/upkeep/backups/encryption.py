"""Encrypts a backup with a passphrase, piece by piece. `docs/operators/backup.md` describes the format."""

import hmac
import io
import os
import unicodedata
from typing import IO, Any

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.kdf.scrypt import Scrypt

from core.errors import Refusal

SUFFIX = ".enc"
_FAMILY = b"WAERMEKONTO-ENC"
_MAGIC = _FAMILY + b"1"
_SALT = 16
_CHECK = 32
_HEADER = len(_MAGIC) + _SALT + _CHECK
_PIECE = 64 * 1024
_TAG = 16


class Damaged(ValueError):
    """The file was changed or cut short."""


def is_encrypted(file: IO[bytes]) -> bool:
    file.seek(0)
    return file.read(len(_FAMILY)) == _FAMILY


def _derive(passphrase: str, salt: bytes) -> tuple[AESGCM, bytes]:
    """Returns the cipher, and the bytes by which a wrong passphrase is told from a damaged file."""
    typed = unicodedata.normalize("NFC", passphrase).encode(errors="surrogateescape")
    derived = Scrypt(salt, length=32 + _CHECK, n=2**15, r=8, p=3).derive(typed)
    return AESGCM(derived[:32]), derived[32:]


def _nonce(number: int, *, last: bool) -> bytes:
    """Ties a piece to its place, so that none can be moved, dropped or passed off as the end."""
    return number.to_bytes(11) + bytes([last])


class Writer(io.RawIOBase):
    """Encrypts what is written to it. Only `finish` makes the file whole."""

    def __init__(self, file: IO[bytes], passphrase: str) -> None:
        salt = os.urandom(_SALT)
        self._cipher, check = _derive(passphrase, salt)
        self._header = _MAGIC + salt + check
        self._file = file
        self._waiting = bytearray()
        self._number = 0
        file.write(self._header)

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._waiting += data
        while len(self._waiting) > _PIECE:
            self._seal(last=False)
        return len(data)

    def finish(self) -> None:
        self._seal(last=True)

    def _seal(self, *, last: bool) -> None:
        nonce = _nonce(self._number, last=last)
        self._file.write(self._cipher.encrypt(nonce, self._waiting[:_PIECE], self._header))
        del self._waiting[:_PIECE]
        self._number += 1


class Reader(io.BufferedIOBase):
    """Shows an encrypted file as its plain content. It can seek, so no plain copy has to lie on the disk."""

    def __init__(self, file: IO[bytes], passphrase: str) -> None:
        self._file = file
        file.seek(0)
        self._header = file.read(_HEADER)
        body = file.seek(0, os.SEEK_END) - _HEADER
        if body < _TAG:
            raise Damaged
        self._cipher = self._unlock(passphrase)
        self._last = (body - 1) // (_PIECE + _TAG)
        self._size = body - (self._last + 1) * _TAG
        self._position = 0
        self._held = (-1, b"")
        self._piece(self._last)  # This fails if the file was cut short.

    def _unlock(self, passphrase: str) -> AESGCM:
        if not self._header.startswith(_MAGIC):
            raise Refusal(
                "Die Sicherung stammt von einer neueren Version von Wärmekonto. Bitte installieren Sie diese."
            )
        if not passphrase:
            raise Refusal("Die Sicherung ist verschlüsselt. Bitte geben Sie ihr Kennwort in BACKUP_PASSPHRASE an.")
        cipher, check = _derive(passphrase, self._header[len(_MAGIC) : -_CHECK])
        if not hmac.compare_digest(check, self._header[-_CHECK:]):
            raise Refusal(
                "Das Kennwort (BACKUP_PASSPHRASE) passt nicht zu dieser Sicherung. "
                "Es gilt das Kennwort, das eingestellt war, als sie entstand."
            )
        return cipher

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        start = {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self._size}[whence]
        self._position = max(0, start + offset)
        return self._position

    def read(self, size: int | None = -1) -> bytes:
        end = self._size if size is None or size < 0 else min(self._size, self._position + size)
        parts = []
        while self._position < end:
            number, offset = divmod(self._position, _PIECE)
            part = self._piece(number)[offset : offset + end - self._position]
            parts.append(part)
            self._position += len(part)
        return b"".join(parts)

    def _piece(self, number: int) -> bytes:
        if self._held[0] != number:
            self._file.seek(_HEADER + number * (_PIECE + _TAG))
            sealed = self._file.read(_PIECE + _TAG)
            nonce = _nonce(number, last=number == self._last)
            try:
                self._held = (number, self._cipher.decrypt(nonce, sealed, self._header))
            except InvalidTag:
                raise Damaged from None
        return self._held[1]
