"""An editor with one open document, talking to the real server over stdio."""

import json
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Lock, Thread

from .models import Json, written
from .process import binary
from .table import WrongAnswer

PATIENCE_SECONDS = 300


class Client:
    def __init__(self, server: subprocess.Popen[bytes], path: Path, text: str) -> None:
        assert server.stdin and server.stdout
        self.input, self.output, self.sending = server.stdin, server.stdout, Lock()
        self.messages: SimpleQueue[Json] = SimpleQueue()
        self.document, self.text, self.version = {"uri": path.as_uri()}, text, 1
        self.path = path
        self.status: Json = {"busy": True}
        self.progress_token: str | None = None
        self.listener = Thread(target=self.listen, daemon=True)
        self.listener.start()
        abilities = {
            "experimental": {"ctmcLensStatus": True},
            "window": {"workDoneProgress": True},
            # As editors do. Without it the server holds lenses back until they are complete.
            "workspace": {"codeLens": {"refreshSupport": True}},
        }
        self.request("initialize", {"capabilities": abilities})
        self.notify("initialized", {})
        opened = self.document | {"languageId": "", "version": 1, "text": text}
        self.opened_at = time.perf_counter()
        self.notify("textDocument/didOpen", {"textDocument": opened})

    def listen(self) -> None:
        while header := self.output.readline():
            self.output.readline()
            length = int(header.split(b":")[1])
            if len(body := self.output.read(length)) < length:
                return
            message = json.loads(body)
            if "id" in message and "method" in message:
                self.send({"id": message["id"], "result": None})
            else:
                self.messages.put(message)

    def send(self, message: Json) -> None:
        if message.get("params", {}) is None:
            del message["params"]
        body = json.dumps({"jsonrpc": "2.0"} | message).encode()
        with self.sending:
            self.input.write(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))
            self.input.flush()

    def notify(self, method: str, params: Json | None) -> None:
        self.send({"method": method, "params": params})

    def receive(self, is_awaited: Callable[[Json], bool], seconds: float) -> Json | None:
        deadline = time.perf_counter() + seconds
        while True:
            try:
                message = self.messages.get(timeout=max(0, deadline - time.perf_counter()))
            except Empty:
                return None
            params = message.get("params", {})
            if message.get("method") == "ctmcLens/status":
                self.status = params
            elif message.get("method") == "$/progress":
                self.progress_token = None if params["value"]["kind"] == "end" else params["token"]
            if is_awaited(message):
                return message

    def until(self, is_awaited: Callable[[Json], bool]) -> Json:
        message = self.receive(is_awaited, PATIENCE_SECONDS)
        if message is None:
            raise WrongAnswer(f"the server is silent about {self.document['uri']}")
        return message

    def pause(self, seconds: float) -> None:
        self.receive(lambda _: False, seconds)

    def settle(self) -> None:
        if self.status["busy"]:
            self.until(lambda _: not self.status["busy"])

    def request(self, method: str, params: Json | None) -> Json:
        self.send({"id": 0, "method": method, "params": params})
        reply = self.until(lambda message: "id" in message)
        if "error" in reply:
            raise WrongAnswer(f"{method}: {reply['error']}")
        return reply

    def position(self, offset: int) -> Json:
        column = offset - self.text.rfind("\n", 0, offset) - 1
        return {"line": self.text.count("\n", 0, offset), "character": column}

    def replace(self, start: int, end: int, text: str) -> None:
        change = {"range": {"start": self.position(start), "end": self.position(end)}, "text": text}
        self.text, self.version = self.text[:start] + text + self.text[end:], self.version + 1
        edited = self.document | {"version": self.version}
        self.notify("textDocument/didChange", {"textDocument": edited, "contentChanges": [change]})

    def save(self) -> None:
        self.path.write_text(self.text)
        self.notify("textDocument/didSave", {"textDocument": self.document})

    def about_this_text(self, method: str, is_final: Callable[[Json], bool] = bool) -> Json:
        def is_awaited(message: Json) -> bool:
            params = message.get("params", {})
            is_about = (message.get("method"), params.get("version")) == (method, self.version)
            return is_about and is_final(params)

        params: Json = self.until(is_awaited)["params"]
        return params


@contextmanager
def opened(name: str, text: str) -> Iterator[Client]:
    pipe = subprocess.PIPE
    with (
        written(name, text) as path,
        subprocess.Popen([binary(), "lsp"], stdin=pipe, stdout=pipe) as server,
    ):
        client = Client(server, path, text)
        try:
            yield client
            client.request("shutdown", None)
            client.notify("exit", None)
        except BaseException:
            server.kill()
            raise
        finally:
            client.listener.join()
