"""The API's process, as `hrr-pricer serve` starts it: its argument is the descriptor of a listening socket."""

import resource
import socket
import sys
from contextlib import suppress

OPEN_FILES = 16_384  # The usual 1,024 is less than the streams allowed.
GRACE_SECONDS = 3
SWITCH_SECONDS = 0.0005  # A poll waits this long for a thread that is checking a request, at each of its system calls.


def main() -> None:
    # Imported here because each checking process loads this file too.
    import uvicorn

    from app.main import create_app
    from worker.lifetime import die_with_supervisor
    from worker.logs import log_as_json
    from worker.settings import load_settings

    die_with_supervisor()
    settings = load_settings()
    log_as_json(settings.log_level, settings.redis_passwords)
    _allow_more_files()
    sys.setswitchinterval(SWITCH_SECONDS)
    app = create_app(settings)

    class Server(uvicorn.Server):
        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            app.state.service.changes.close()  # Held replies go out and streams end, instead of being cut.
            await super().shutdown(sockets)

    config = uvicorn.Config(
        app, log_config=None, access_log=False, server_header=False, ws="none", timeout_graceful_shutdown=GRACE_SECONDS
    )
    listener = socket.socket(fileno=int(sys.argv[1]))
    listener.set_inheritable(False)
    Server(config).run([listener])


def _allow_more_files() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        wanted = OPEN_FILES if hard == resource.RLIM_INFINITY else min(OPEN_FILES, hard)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))


if __name__ == "__main__":
    main()
