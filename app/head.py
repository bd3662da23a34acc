"""Answers HEAD wherever there is a GET, as load balancers and monitors expect."""

from starlette.types import ASGIApp, Receive, Scope, Send


class HeadAsGet:
    """The server still sees the HEAD, and leaves out the body. A stream of events is left alone, as it may not end."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") == "HEAD" and not scope["path"].endswith("/events"):
            scope = {**scope, "method": "GET"}
        await self._app(scope, receive, send)
