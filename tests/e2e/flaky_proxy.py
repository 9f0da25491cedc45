"""A loopback gRPC proxy that fails chosen calls at an exact point."""

from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor

import grpc


class FlakyProxy(grpc.GenericRpcHandler):
    """Passes on calls that have one request, and keeps those by method."""

    def __init__(self, target):
        self.requests = defaultdict(list)
        self._faults = {}
        self._answers = {}
        self._actions = {}
        self._channel = grpc.insecure_channel(target)
        self._server = grpc.server(ThreadPoolExecutor(4), handlers=[self])
        self.address = f"127.0.0.1:{self._server.add_insecure_port('127.0.0.1:0')}"
        self._server.start()

    def fail(self, method, call=1, replies=0, code="UNAVAILABLE", details="cut"):
        """Fails that call of `method`, from 1, after passing on so many replies.

        The server has answered by then, so the request is applied.
        """
        self._faults[method, call] = replies, grpc.StatusCode[code], details

    def answer(self, method, reply):
        """Gives these bytes to every call of `method`, without asking the server."""
        self._answers[method] = reply

    def before(self, method, action):
        """Runs `action` before it passes on the next call of `method`."""
        self._actions[method] = action

    def close(self):
        self._server.stop(None).wait()
        self._channel.close()

    def service(self, call):
        method = call.method.rpartition("/")[2]

        def forward(request, context):
            self.requests[method].append(request)
            if action := self._actions.pop(method, None):
                action()
            if method in self._answers:
                yield self._answers[method]
                return
            key = method, len(self.requests[method])
            limit, *status = self._faults.get(key, [None])
            replies = self._channel.unary_stream(call.method)(request)
            context.add_callback(replies.cancel)
            try:
                for passed, reply in enumerate(replies):
                    if passed == limit:
                        context.abort(*status)
                    yield reply
            except grpc.RpcError as error:
                context.abort(error.code(), error.details())

        return grpc.unary_stream_rpc_method_handler(forward)
