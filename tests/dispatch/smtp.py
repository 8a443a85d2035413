"""A mail server on a free local port, which keeps what it gets and can be told to refuse."""

import email.policy
import socketserver
import threading


class _Session(socketserver.StreamRequestHandler):
    def say(self, line):
        self.wfile.write(f"{line}\r\n".encode())

    def handle(self):
        owner, to = self.server.owner, []
        self.say("220 test")
        for line in self.rfile:
            verb = line[:4].decode().upper()
            if verb == "QUIT":
                return self.say("221 bye")
            if verb == "MAIL":
                to = []
            if verb == "RCPT":
                to.append(line.decode().partition("<")[2].partition(">")[0])
                self.say(owner.answers.get(to[-1], "250 ok"))
            elif verb == "DATA":
                self.say("354 go on")
                data = b"".join(row.removeprefix(b".") for row in iter(self.read_line, b".\r\n"))
                if not (refusal := owner.answers.get("DATA")):
                    owner.received.append((to, email.message_from_bytes(data, policy=email.policy.default)))
                owner.answer_data.wait(60)
                self.say(refusal or "250 queued")
            else:
                self.say("250 ok")

    def read_line(self):
        if line := self.rfile.readline():
            return line
        raise ConnectionError


class _Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True


class MailServer:
    """`answers` maps an address, or "DATA", to a refusal. Clearing `answer_data` keeps a sender waiting."""

    def __init__(self):
        self.port, self.received, self.answers, self.answer_data = 0, [], {}, threading.Event()
        self.answer_data.set()
        self.start()

    def start(self):
        self.server = _Server(("127.0.0.1", self.port), _Session)
        self.server.owner, self.port = self, self.server.server_address[1]
        threading.Thread(target=self.server.serve_forever, args=[0.01], daemon=True).start()

    def stop(self):
        self.answer_data.set()
        self.server.shutdown()
        self.server.server_close()

    @property
    def letters(self):
        """The mails with an attachment, as recipients and message."""
        return [(to, message) for to, message in self.received if message.is_multipart()]
