"""Settings, read from MECFED_* environment variables."""

import re
from ipaddress import ip_network
from typing import Annotated, Any, Literal

from platformdirs import user_data_path
from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from mecfed import codec
from mecfed.errors import Fault, InvalidInput, SetupError
from mecfed.game import Limits, Options
from mecfed.model.fields import CEILING, Upper

MB = 2**20
Count = Annotated[int, Field(ge=1)]
Seconds = Annotated[float, Field(gt=0, le=86_400)]


def _default_database() -> SecretStr:
    return SecretStr(f"sqlite:///{user_data_path('mecfed', appauthor=False) / 'mecfed.sqlite3'}")


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="MECFED_", env_ignore_empty=True, frozen=True)

    database_url: SecretStr = Field(default_factory=_default_database)
    admin_key: SecretStr | None = None
    log_level: Annotated[Literal["DEBUG", "INFO", "WARNING", "ERROR"], Upper] = "INFO"

    root_path: str = ""
    trusted_proxies: str | None = None
    # Load balancers hold an idle connection for 60 s, and must be the ones to close it.
    keep_alive_s: Count = Field(default=75, le=86_400)

    max_msps: Count = Limits.max_msps
    max_links: Count = Limits.max_links
    max_sites: Count | None = Limits.max_sites
    max_slots: Count = Limits.max_slots
    max_site_slots: Count = Limits.max_site_slots
    max_units: Count = Field(default=Limits.max_units, le=CEILING)
    max_money: Count = Field(default=Limits.max_money, le=CEILING)
    max_market_bytes: Count = 128 * MB
    max_what_if_bytes: Count = 8 * MB
    max_profile_bytes: Count = 32 * MB
    max_body_bytes: Count = 2 * MB
    max_unfinished_runs: Count = 10
    max_subscriptions: Count = 20
    rate_limit_per_minute: int = Field(default=30_000, ge=0)

    solver_threads: Count | None = None
    worker_timeout_s: Seconds = Field(default=30, ge=2)
    run_retention_days: float | None = Field(default=None, gt=0, le=36_500)
    auto_run: bool = False
    auto_run_delay_s: Seconds = 5
    auto_run_options: Annotated[Options, NoDecode] = Options()

    send_notices: bool = True
    allow_private_webhooks: bool = False
    webhook_retry_s: Seconds = 5

    @field_validator("auto_run_options", mode="before")
    @classmethod
    def _from_json(cls, value: Any) -> Any:
        try:
            return codec.parse(value) if isinstance(value, str) else value
        except InvalidInput as error:
            raise ValueError(str(error)) from None

    @field_validator("admin_key")
    @classmethod
    def _fits_a_header(cls, key: SecretStr | None) -> SecretStr | None:
        if key and not all("!" <= character <= "~" for character in key.get_secret_value()):
            raise ValueError("must be ASCII with no spaces, since it is sent in a header")
        return key

    @field_validator("root_path")
    @classmethod
    def _is_a_plain_path(cls, path: str) -> str:
        parts = [part for part in path.split("/") if part]
        if not all(re.fullmatch(r"[\w.~-]+", part, re.ASCII) and part.strip(".") for part in parts):
            raise ValueError("must be a path such as /broker, of letters, digits and - _ . ~")
        return "".join(f"/{part}" for part in parts)

    @field_validator("trusted_proxies")
    @classmethod
    def _are_networks(cls, text: str | None) -> str | None:
        if text is None or text == "*":
            return text
        try:
            return ",".join(str(ip_network(part.strip(), strict=False)) for part in text.split(","))
        except ValueError:
            raise ValueError("must be * or a list such as 10.0.0.5,192.168.0.0/24") from None

    @property
    def limits(self) -> Limits:
        return Limits(**{name: getattr(self, name) for name in Limits.__dataclass_fields__})


def load(**overrides: Any) -> Settings:
    try:
        return Settings(**overrides)
    except ValidationError as error:
        faults = InvalidInput.from_pydantic(error.errors(include_input=False)).faults
        named = [Fault((f"MECFED_{f.loc[0]}".upper(), *f.loc[1:]), f.msg) for f in faults]
        raise SetupError("; ".join(map(str, named))) from None
