"""Makes calls, and tries them again while the server is away."""

import logging
import random
import re
import threading
import time
from contextlib import suppress
from typing import Any

import grpc

from . import _errors
from ._channel import Tls, open_channel, token_metadata
from .v1.shoal_pb2_grpc import ShoalStub

_log = logging.getLogger("shoal")

_FIRST_DELAY = 0.05
_LONGEST_DELAY = 1.0
_CONNECT_TIMEOUT = 10.0
_LISTING_RESTARTS = 4

# The standard health service's reply for SERVING. Its request is empty.
_SERVING = b"\x08\x01"

_Code = grpc.StatusCode
# A server that is stopping cancels the calls that it has no time for.
_AWAY = (_Code.UNAVAILABLE, _Code.CANCELLED)


class _PageTokenLapsed(_errors.ShoalError):
    pass


_ERRORS: dict[grpc.StatusCode, type[_errors.ShoalError]] = {
    _Code.INVALID_ARGUMENT: _errors.InvalidArgumentError,
    _Code.NOT_FOUND: _errors.NotFoundError,
    _Code.ALREADY_EXISTS: _errors.AlreadyExistsError,
    _Code.FAILED_PRECONDITION: _errors.FailedPreconditionError,
    _Code.OUT_OF_RANGE: _errors.OutOfRangeError,
    _Code.ABORTED: _PageTokenLapsed,
    _Code.UNAUTHENTICATED: _errors.UnauthenticatedError,
    _Code.PERMISSION_DENIED: _errors.PermissionDeniedError,
    _Code.RESOURCE_EXHAUSTED: _errors.ResourceExhaustedError,
    _Code.DATA_LOSS: _errors.DataLossError,
}


class Connection:
    """A channel to one server, which has answered once. Any thread may call."""

    def __init__(
        self,
        address: str,
        token: str | None,
        tls: Tls | None,
        timeout: float | None,
        patience: float | None,
    ) -> None:
        self.address = address
        self.patience = patience
        self._timeout = timeout
        self._closed = False
        self._metadata = token_metadata(token, address, tls)
        self._channel = open_channel(address, tls)
        self._stub = ShoalStub(self._channel)
        self._check_health = self._channel.unary_unary("/grpc.health.v1.Health/Check")
        try:
            self._check_health(b"", timeout=_CONNECT_TIMEOUT)
        except grpc.RpcError as failure:
            # Any other code is an answer, as from a proxy that hides the service.
            if failure.code() in (*_AWAY, _Code.DEADLINE_EXCEEDED):
                self.close()
                raise _errors.UnavailableError(
                    f"cannot connect to {address}; "
                    f"{_advice(failure.details(), tls)} ({failure.details()})"
                ) from None

    def close(self) -> None:
        self._closed = True
        self._channel.close()

    def is_serving(self) -> bool:
        self._require_open()
        try:
            return bool(self._check_health(b"", timeout=self._timeout) == _SERVING)
        except grpc.RpcError:
            return False

    def await_ready(self, seconds: float) -> None:
        """gRPC connects promptly only while a call is waiting for it."""
        self._require_open()
        with suppress(grpc.RpcError):
            self._check_health(b"", timeout=seconds, wait_for_ready=True)

    def start(self, method: str, request: Any, timeout: float | None = None) -> Any:
        """One attempt, which gives the reply or the stream of replies."""
        self._require_open()
        return getattr(self._stub, method)(
            request, timeout=timeout, metadata=self._metadata
        )

    def call(self, method: str, request: Any) -> Any:
        """For a request that does no harm if it arrives twice."""
        return Retrier(self).call(method, request, self._timeout)

    def pages(self, method: str, request: Any) -> list[Any]:
        """Every page, and so at least one. Starts again if a token lapses."""
        for _ in range(1 + _LISTING_RESTARTS):
            request.page_token = ""
            try:
                pages = [self.call(method, request)]
                while pages[-1].next_page_token:
                    request.page_token = pages[-1].next_page_token
                    pages.append(self.call(method, request))
                return pages
            except _PageTokenLapsed:
                continue
        raise _errors.UnavailableError("the listing lapsed each time before its end")

    def explain(self, failure: grpc.RpcError) -> _errors.ShoalError:
        self._require_open()
        code, details = failure.code(), failure.details()
        server = f"the server at {self.address}"
        if code in _AWAY:
            return _errors.UnavailableError(f"{server} is unavailable ({details})")
        if code == _Code.DEADLINE_EXCEEDED:
            return _errors.DeadlineExceededError(
                f"{server} did not answer within {self._timeout} seconds"
            )
        if code == _Code.UNIMPLEMENTED:
            details = f"{server} does not know this call: it is older, or not a shoald"
        return _ERRORS.get(code, _errors.ShoalError)(details)

    def _require_open(self) -> None:
        if self._closed:
            raise _errors.ShoalError("the client is closed") from None


class Retrier:
    """Paces the attempts of one call or stream."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._failing_since: float | None = None
        self._delay = _FIRST_DELAY
        self.cancelled = threading.Event()

    def call(self, method: str, request: Any, timeout: float | None = None) -> Any:
        while True:
            try:
                reply = self._connection.start(method, request, timeout)
            except grpc.RpcError as failure:
                error = self._connection.explain(failure)
            else:
                self.succeeded()
                return reply
            self.await_retry(error)

    def await_retry(self, error: _errors.ShoalError) -> None:
        """Returns when another attempt is due, or else raises `error`."""
        patience = self._connection.patience
        if not _is_transient(error) or patience == 0 or self.cancelled.is_set():
            raise error
        if self._failing_since is None:
            self._failing_since = time.monotonic()
            self._delay = _FIRST_DELAY
            _log.warning("%s; trying again", error)
        elif patience and time.monotonic() - self._failing_since >= patience:
            raise type(error)(f"{error}; gave up after {patience:g} seconds")
        # Jitter keeps clients from returning in step. The shared generator is
        # left alone, since the caller may have seeded it.
        if self.cancelled.wait(self._delay * random.SystemRandom().uniform(0.5, 1)):
            raise error
        self._delay = min(2 * self._delay, _LONGEST_DELAY)
        self._connection.await_ready(self._delay)

    def succeeded(self) -> None:
        if self._failing_since is not None:
            self._failing_since = None
            _log.warning("the server at %s is back", self._connection.address)


def _is_transient(error: _errors.ShoalError) -> bool:
    if isinstance(error, _errors.ResourceExhaustedError):
        return str(error).endswith("try again later")
    return isinstance(error, _errors.UnavailableError)


def _advice(details: str, tls: Tls | None) -> str:
    """gRPC tells the causes of a failed connection apart only in words."""
    if re.search("refused|resolution|deadline|unreachable", details, re.IGNORECASE):
        return "is shoald running there?"
    if tls is None:
        return "does it require TLS?"
    return (
        "does it use TLS, is its certificate trusted and for this name, "
        "and does it require a client certificate?"
    )
