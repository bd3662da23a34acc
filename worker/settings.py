"""Every setting and its default. docs/operations.md describes them."""

import re
import sys
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from worker.address import read_address


class StartupError(Exception):
    """The service cannot start as it is set up. The message says what to change."""


class ApiKey(NamedTuple):
    name: str
    role: str
    secret: SecretStr


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="HRR_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True)

    redis_url: SecretStr | None = Field(default=None, validation_alias="REDIS_URL")
    api_keys: Annotated[tuple[ApiKey, ...], NoDecode] = ()
    allowed_hosts: Annotated[tuple[str, ...], NoDecode] = ()
    cors_origins: Annotated[tuple[str, ...], NoDecode] = ()
    retention_days: float = Field(default=30, gt=0, le=36_500)
    max_queue_depth: int = Field(default=100_000, ge=1)
    max_streams: int = Field(default=1_000, ge=0)
    store_memory_mb: int = Field(default=4_096, ge=1)
    min_replicas: int = Field(default=0, ge=0, le=100)
    embedded_folder: Path | None = None  # set by `hrr-pricer serve` for its API, not by users
    threads: int | None = Field(default=None, ge=1)
    shutdown_grace_seconds: float = Field(default=2, ge=0, le=86_400)
    overrun_seconds: float = Field(default=120, ge=0, le=86_400)
    # macOS's system libraries do not survive a fork.
    start_method: Literal["fork", "spawn"] = "fork" if sys.platform == "linux" else "spawn"
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("redis_url")
    @classmethod
    def _check_url(cls, url: SecretStr | None) -> SecretStr | None:
        try:
            if url:
                read_address(url.get_secret_value())
        except ValueError:  # Its message can quote a part of the password.
            forms = "rediss://..., unix:///path or redis+sentinel://:password@host:26379,other:26379/name/0"
            raise ValueError(f"must be like redis://:password@host:6379/0, {forms}") from None
        return url

    @field_validator("api_keys", mode="before")
    @classmethod
    def _read_keys(cls, text: object) -> object:
        if not isinstance(text, str):
            return text
        keys: list[ApiKey] = []
        for place, entry in enumerate(_entries(text), 1):
            if not (parts := re.fullmatch(r"([\w.@-]{1,64}):(submit|read):([!-~]+)", entry, re.ASCII)):
                raise ValueError(f"entry {place} must be name:role:secret, in ASCII, with the role submit or read")
            if any(key.secret.get_secret_value() == parts[3] for key in keys):
                raise ValueError(f"entry {place} has the same secret as an earlier one")
            keys.append(ApiKey(parts[1], parts[2], SecretStr(parts[3])))
        if not keys:
            raise ValueError("is set, but holds no key")
        return keys

    @field_validator("allowed_hosts", "cors_origins", mode="before")
    @classmethod
    def _read_list(cls, text: object) -> object:
        return [entry.lower().rstrip("/") for entry in _entries(text)] if isinstance(text, str) else text

    @field_validator("cors_origins")
    @classmethod
    def _check_origins(cls, origins: tuple[str, ...]) -> tuple[str, ...]:
        for origin in origins:
            if not re.fullmatch(r"https?://[^/*\s]+", origin):
                raise ValueError(f"{origin!r} must be like https://desk.example.com, with no path or wildcard")
        return origins

    @property
    def redis_passwords(self) -> list[str]:
        return read_address(self.require_redis_url()).passwords if self.redis_url else []

    def require_redis_url(self) -> str:
        if self.redis_url is None:
            raise StartupError("Set REDIS_URL to the Redis server that the API uses.")
        return self.redis_url.get_secret_value()


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        first = error.errors()[0]
        name = str(first["loc"][0]).upper()
        variable = name if name == "REDIS_URL" else f"HRR_{name}"
        raise StartupError(f"{variable}: {first['msg'].removeprefix('Value error, ')}") from None


def _entries(text: str) -> list[str]:
    return [entry.strip() for entry in text.split(",") if entry.strip()]
