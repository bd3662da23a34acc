"""What the service's tests share."""

import json


def problem(reply, status, code):
    """Checks that the reply is this error, and returns its body."""
    assert (reply.status_code, reply.headers["content-type"]) == (status, "application/problem+json"), reply.text
    body = reply.json()
    assert (body["status"], body["code"]) == (status, code), body
    if status in (429, 503):
        assert int(reply.headers["retry-after"]) >= 1
    return body


def faults(reply):
    """A 422's causes, by pointer."""
    return {error["pointer"]: error["detail"] for error in problem(reply, 422, "invalid_request")["errors"]}


def events(stream):
    """The jobs in a stream of server-sent events."""
    return (json.loads(line.removeprefix("data:")) for line in stream.iter_lines() if line.startswith("data:"))
