"""One worker, as `hrr-pricer serve` and `hrr-pricer worker` start it."""

import gc
import logging
import time

from worker.connection import connect
from worker.lifetime import die_with_supervisor
from worker.logs import log_as_json
from worker.pricing_worker import PricingWorker
from worker.settings import load_settings
from worker.warming import warm_up


def main() -> None:
    die_with_supervisor()
    settings = load_settings()
    log_as_json(settings.log_level, settings.redis_passwords)
    log = logging.getLogger("worker")
    log.info("warming up; the first start of a release compiles, which can take a minute")
    started = time.monotonic()
    warm_up()
    log.info("warm", extra={"seconds": round(time.monotonic() - started, 1)})
    gc.collect()
    gc.freeze()  # A collection in the horse would otherwise walk, and so copy, every page of the compiler's objects.
    PricingWorker(connect(settings.require_redis_url()), settings).work()


if __name__ == "__main__":
    main()
