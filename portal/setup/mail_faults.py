"""Says in German why a mail did not leave, and what to do about it."""

import smtplib
import socket
import ssl

from django.conf import settings

from core.tasks import one_line

_ENCRYPTION = (
    "Prüfen Sie den Anfang von EMAIL_URL: Zu Port 587 gehört meist smtp+tls://, zu Port 465 gehört smtp+ssl://."
)


def explain(error: OSError | ValueError) -> tuple[str, str]:
    """Return the cause, with the server's own words where it gave any, and the remedy."""
    cause, remedy = _by_kind(error)
    if reply := _reply(error):
        cause += f" Seine Antwort: „{reply}“"
    return cause, remedy


def _by_kind(error: OSError | ValueError) -> tuple[str, str]:
    server = f"{settings.EMAIL_HOST}:{settings.EMAIL_PORT}"
    sender = settings.DEFAULT_FROM_EMAIL
    match error:
        case UnicodeEncodeError(encoding="ascii"):
            return (
                "Benutzername, Passwort oder eine Adresse enthält einen Umlaut oder ein anderes Sonderzeichen, das "
                "sich nicht übertragen lässt.",
                "Wählen Sie für das Postfach ein Passwort ohne Umlaute, und tragen Sie es in EMAIL_URL ein.",
            )
        case ValueError() if not isinstance(error, OSError):
            return (
                f"Der Absender „{sender}“, der Empfänger oder der Name des Mailservers ist keine gültige Adresse.",
                "Prüfen Sie den Empfänger, EMAIL_FROM und EMAIL_URL.",
            )
        case OSError(filename=str()):
            return (
                "Die Testmail ließ sich nicht im Ordner ablegen.",
                "Prüfen Sie, ob im Datenordner Platz ist und Wärmekonto dort schreiben darf.",
            )
        case socket.gaierror():
            return (
                f"Ein Mailserver mit dem Namen „{settings.EMAIL_HOST}“ ist nicht zu finden.",
                "Prüfen Sie die Schreibweise in EMAIL_URL. Den Namen nennt Ihr E-Mail-Anbieter als „SMTP-Server“.",
            )
        case ssl.SSLCertVerificationError():
            return (
                f"Das Zertifikat des Mailservers {server} ist abgelaufen, unbekannt oder gilt für einen anderen Namen.",
                "Tragen Sie in EMAIL_URL genau den Namen ein, den Ihr E-Mail-Anbieter nennt.",
            )
        case ssl.SSLError() | smtplib.SMTPNotSupportedError():
            return f"Der Mailserver {server} bietet diese Art der Verschlüsselung oder Anmeldung nicht an.", _ENCRYPTION
        case smtplib.SMTPAuthenticationError():
            return (
                "Der Mailserver lehnt Benutzername oder Passwort ab.",
                "Prüfen Sie beides in EMAIL_URL. Manche Anbieter verlangen ein eigenes Passwort für Programme.",
            )
        case smtplib.SMTPSenderRefused():
            return (
                f"Der Mailserver nimmt vom Absender {sender} nichts an.",
                "Tragen Sie als EMAIL_FROM die Adresse des Postfachs ein, und in EMAIL_URL dessen Benutzername und "
                "Passwort.",
            )
        case smtplib.SMTPRecipientsRefused():
            return (
                "Der Mailserver lehnt den Empfänger ab.",
                "Prüfen Sie die Adresse. Stimmt sie, fehlen in EMAIL_URL meist Benutzername und Passwort, oder "
                "EMAIL_FROM gehört nicht zu diesem Postfach.",
            )
        case smtplib.SMTPResponseException():
            return (
                "Der Mailserver hat die E-Mail nicht angenommen.",
                "Versuchen Sie es später noch einmal. Bleibt es dabei, zeigen Sie die Antwort Ihrem E-Mail-Anbieter.",
            )
        case TimeoutError() | smtplib.SMTPServerDisconnected():
            return (
                f"Der Mailserver {server} antwortet nicht oder bricht die Verbindung ab.",
                f"{_ENCRYPTION} Manche Anbieter von Servern sperren diese Ports, bis man sie freischalten lässt.",
            )
    return f"Der Mailserver {server} ist nicht erreichbar.", "Prüfen Sie Name und Port in EMAIL_URL."


def _reply(error: Exception) -> str:
    """Return what the mail server said, in one short line."""
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        status, words = next(iter(error.recipients.values()))
    elif isinstance(error, smtplib.SMTPResponseException):
        status, words = error.smtp_code, error.smtp_error  # type: ignore[assignment]
    else:
        return ""
    text = words.decode(errors="replace") if isinstance(words, bytes) else words
    return one_line(f"{status} {text}")[:300]
