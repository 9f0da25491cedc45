"""Reads a graph's events, and resumes after a lost connection."""

import math
import threading
from collections import deque
from typing import Any, Self

import grpc

from . import _replies
from ._connection import Connection, Retrier
from ._errors import ShoalError, UnavailableError
from ._results import Event


class Watch:
    """An iterator of whole events, in order, with no gap or repeat.

    `Graph.watch` makes it. One thread at a time may iterate, and any may close.
    After an error, iterating again goes on from the same place.
    """

    def __init__(self, connection: Connection, request: Any) -> None:
        self._request = request  # Always ready to resume with.
        self._retrier = Retrier(connection)
        self._last: float = math.inf  # The revision at which it ends.
        self._fragments: list[Any] = []
        self._whole: deque[Event] = deque()
        self._started = False
        self._lock = threading.Lock()  # Orders closing with opening a stream.
        self._stream: Any = None
        # The first message fixes the start, so nothing pushed later is missed.
        while not self._started:
            self._receive()

    @property
    def next_revision(self) -> int:
        """The `start` of another watch that goes on after the last event given."""
        if self._whole:
            return self._whole[0].revision
        return int(self._request.start_revision)

    def close(self) -> None:
        """Ends the iteration, also in a thread that is waiting for an event."""
        with self._lock:
            self._retrier.cancelled.set()
            if self._stream is not None:
                self._stream.cancel()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Event:
        while not self._retrier.cancelled.is_set():
            if self._whole:
                return self._whole.popleft()
            if self._request.start_revision > self._last:
                self.close()
                break
            try:
                self._receive()
            except ShoalError:
                if not self._retrier.cancelled.is_set():
                    raise
        raise StopIteration

    def _receive(self) -> None:
        """Takes one message, or else waits until another call is worth making."""
        with self._lock:
            if self._retrier.cancelled.is_set():
                return
            opening = self._stream is None
            if opening:
                self._stream = self._retrier.begin("Watch", self._request)
        try:
            message = next(self._stream)
            # A server that cannot read its events still sends the opening notice.
            if not opening or message.events:
                self._retrier.succeeded()
            self._accept(message)
            return
        except grpc.RpcError as failure:
            self._drop_stream()
            error = self._retrier.end(failure)
        except StopIteration:
            self._drop_stream()
            error = UnavailableError("the server ended the stream")
        except BaseException:  # After Ctrl-C, a message may be half taken.
            self._drop_stream()
            raise
        self._retrier.await_retry(error)

    def _drop_stream(self) -> None:
        with self._lock:
            self._stream.cancel()
            self._stream = None
        self._fragments.clear()  # The next call sends that event from its start.

    def _accept(self, message: Any) -> None:
        if not self._started:
            self._started = True
            self._request.start_at_oldest = False
            if self._request.stop_at_current:
                # A resumed call would stop at a later revision than this one.
                self._last = message.header.revision
        for fragment in message.events:
            if fragment.revision > self._last:
                break
            self._fragments.append(fragment)
            if not fragment.continued:
                self._whole.extend(_replies.events(self._fragments))
                self._fragments.clear()
                self._pass(fragment.revision)
        self._pass(min(message.through_revision, self._last))

    def _pass(self, revision: int) -> None:
        self._request.start_revision = max(self._request.start_revision, revision + 1)
