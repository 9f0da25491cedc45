"""A client of `shoald --http`, with nothing but Python's own library."""

import http.client
import json
import socket
from urllib.parse import urlencode, urlsplit

from shoald import PATIENCE


class Web:
    def __init__(self, server, tls=None):
        self.place = urlsplit(server.url)
        self.tls = tls

    def connect(self):
        if self.tls:
            return http.client.HTTPSConnection(
                self.place.netloc, timeout=PATIENCE, context=self.tls
            )
        return http.client.HTTPConnection(self.place.netloc, timeout=PATIENCE)

    def socket(self):
        address = (self.place.hostname, self.place.port)
        return socket.create_connection(address, PATIENCE)

    def open(self, path, headers=(), method="GET", **parameters):
        """The response, with its body unread. Closing it ends the connection."""
        connection = self.connect()
        if parameters:
            path += "?" + urlencode(parameters, doseq=True)
        connection.request(
            method, path, headers={"Connection": "close", **dict(headers)}
        )
        return connection.getresponse()

    def text(self, path, headers=(), **parameters):
        with self.open(path, headers, **parameters) as response:
            body = response.read().decode()
        assert response.status == 200, body
        return body

    def json(self, path, headers=(), **parameters):
        return json.loads(self.text(path, headers, **parameters))

    def refusal(self, path, headers=(), **parameters):
        """The error, as "404 NOT_FOUND: message"."""
        with self.open(path, headers, **parameters) as response:
            error = json.load(response)["error"]
        assert error["code"] == response.status
        return f"{response.status} {error['status']}: {error['message']}"

    def exchange(self, request):
        """All that the server sends in answer to these bytes, until it closes."""
        with self.socket() as connection:
            connection.sendall(request)
            return connection.makefile("rb").read()


def server_sent_events(response):
    """Each as its fields, with `data` parsed."""
    assert response.headers["Content-Type"] == "text/event-stream", response.read()
    fields = {}
    for line in response:
        if line == b"\n":
            yield {**fields, "data": json.loads(fields["data"])}
            fields = {}
        else:
            name, value = line.decode().removesuffix("\n").split(": ", 1)
            fields[name] = value
    assert not fields
