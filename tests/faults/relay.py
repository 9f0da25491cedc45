"""A loopback relay whose connections can be cut."""

import asyncio
from contextlib import suppress


class Relay:
    def __init__(self, target: str) -> None:
        self._host, _, self._port = target.rpartition(":")
        self._ends: list[asyncio.StreamWriter] = []

    async def open(self) -> str:
        """Returns its own address."""
        self._server = await asyncio.start_server(self._serve, "127.0.0.1", 0)
        return f"127.0.0.1:{self._server.sockets[0].getsockname()[1]}"

    def drop(self) -> None:
        """Both sides lose what is on its way."""
        while self._ends:
            self._ends.pop().transport.abort()

    def close(self) -> None:
        self._server.close()
        self.drop()

    async def _serve(
        self, requests: asyncio.StreamReader, client: asyncio.StreamWriter
    ) -> None:
        self._ends.append(client)
        try:
            replies, server = await asyncio.open_connection(self._host, self._port)
        except OSError:
            client.close()
            return
        self._ends.append(server)
        await asyncio.gather(copy(requests, server), copy(replies, client))


async def copy(source: asyncio.StreamReader, sink: asyncio.StreamWriter) -> None:
    with suppress(OSError):
        while (data := await source.read(1 << 16)) and not sink.is_closing():
            sink.write(data)
    sink.close()
