"""Pushes of files that are interrupted, and run again."""

import json
import socket
import threading
from contextlib import suppress

from api import START, eventually
from cli import Shoal, random_stream, rows_taken


class Throttle:
    """A way to the server that passes on only the client's first `limit` bytes."""

    def __init__(self, server, limit):
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        host, port = server.address.split(":")
        self._far = socket.create_connection((host, int(port)))
        self._thread = threading.Thread(target=self._serve, args=[limit], daemon=True)
        self._thread.start()

    def _serve(self, limit):
        with self._listener, self._listener.accept()[0] as near, self._far:
            back = threading.Thread(target=self._copy, args=[self._far, near, 1 << 30])
            back.start()
            self._copy(near, self._far, limit)
            self._far.shutdown(socket.SHUT_RDWR)
            back.join()

    @staticmethod
    def _copy(source, sink, limit):
        with suppress(OSError):
            while data := source.recv(1 << 16):
                sink.sendall(data[:limit])
                limit = max(0, limit - len(data))


def interrupt_push(shoal, server, *words):
    """Kills a push that has got some of its rows through, but not all."""
    before = rows_taken(shoal)
    push = Shoal(shoal.folder, Throttle(server, 400_000)).start("push", "g", *words)
    try:
        eventually(lambda: rows_taken(shoal) > before)
    finally:
        push.process.kill()
        push.wait()


def test_an_interrupted_push_resumes(shoal, server):
    options = ["--ttl", "5m", "--weights", "sum"]
    path = shoal.write("".join(random_stream(7, 40_000)))
    shoal("create", "g", *options)
    interrupt_push(shoal, server, path)
    server.kill()
    server.start()
    interrupt_push(shoal, server, path)

    result = shoal("push", "g", path, "--finalize", "--json")
    assert "resuming after" in result.stderr
    assert 0 < json.loads(result.stdout)["sent_before"] < 40_000
    assert rows_taken(shoal) == 40_000
    events = shoal("watch", "g", "--no-follow").stdout
    assert events and events == shoal("run", path, *options, "--events").stdout


def test_files_count_twice_only_with_again(shoal, server):
    # Long names make requests shorter.
    path = shoal.write(f"a,b,{START}\n" * 39_999 + f"{'x' * 4096},b,{START}\n")
    shoal("create", "g", "--ttl", "1h")
    shoal("push", "g", path)
    with path.open() as redirected:
        assert "--again" in shoal("push", "g", "-", stdin=redirected).stderr
    assert rows_taken(shoal) == 40_000

    interrupt_push(shoal, server, path, "--again")
    assert "resuming after" in shoal("push", "g", path, "--again").stderr
    assert rows_taken(shoal) == 80_000

    shoal("delete", "g")
    shoal("create", "g", "--ttl", "1h")
    assert shoal.json("push", "g", path)[0]["sent_before"] == 0
    assert rows_taken(shoal) == 40_000
