"""The protocol's rules for messages that come before `initialize` or after `shutdown`."""

from __future__ import annotations

from lsprotocol import types as lsp
from pygls.protocol import LanguageServerProtocol
from pygls.protocol.json_rpc import RPCMessage


class OrderedProtocol(LanguageServerProtocol):
    """Answers a request that is out of turn with an error, and drops such a notification."""

    initialized = False
    shut_down = False

    def handle_message(self, message: RPCMessage) -> None:
        method = getattr(message, "method", None)
        if error := self._out_of_turn(method):
            if hasattr(message, "id"):
                self._send_response(message.id, error=error)
            return
        self.initialized |= method == lsp.INITIALIZE
        self.shut_down |= method == lsp.SHUTDOWN
        super().handle_message(message)

    def _out_of_turn(self, method: str | None) -> lsp.ResponseError | None:
        if method in (None, lsp.EXIT):
            return None
        if self.shut_down:
            return lsp.ResponseError(lsp.ErrorCodes.InvalidRequest, "the server has shut down")
        if self.initialized and method == lsp.INITIALIZE:
            return lsp.ResponseError(lsp.ErrorCodes.InvalidRequest, "`initialize` came twice")
        if not self.initialized and method != lsp.INITIALIZE:
            return lsp.ResponseError(lsp.ErrorCodes.ServerNotInitialized, "send `initialize` first")
        return None
