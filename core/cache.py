"""The cache holds the rate limits. While Redis is away each process counts for itself, and logins go on."""

import logging
from collections.abc import Callable
from typing import Any

from django.core.cache.backends.base import BaseCache
from django.core.cache.backends.locmem import LocMemCache
from django.core.cache.backends.redis import RedisCache
from redis import RedisError

from core.downtime import Downtime

logger = logging.getLogger(__name__)

_down = Downtime()


def _either(name: str) -> Callable[..., Any]:
    def call(cache: RedisOrLocal, *args: Any, **kwargs: Any) -> Any:
        if not _down:
            try:
                return getattr(cache.shared, name)(*args, **kwargs)
            except RedisError as error:
                logger.error("The cache does not answer: %s", error)
                _down.note()
        return getattr(cache.local, name)(*args, **kwargs)

    return call


class RedisOrLocal(BaseCache):
    def __init__(self, server: str, params: dict[str, Any]) -> None:
        super().__init__(params)
        self.shared = RedisCache(server, params)
        self.local = LocMemCache("without-redis", {"OPTIONS": {"MAX_ENTRIES": 100_000}})

    add = _either("add")
    get = _either("get")
    set = _either("set")
    touch = _either("touch")
    incr = _either("incr")
    delete = _either("delete")
    clear = _either("clear")
