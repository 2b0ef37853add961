"""What the server takes from its environment."""

import os
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from powerfwd._core.memo import DEFAULT_MEGABYTES
from powerfwd.errors import InputError


def host_name(address: str) -> str:
    """Without its scheme, its port or its path."""
    name = address.lower().rpartition("://")[2].partition("/")[0]
    return (
        name[1:].partition("]")[0]
        if name.startswith("[")
        else name
        if name.count(":") > 1
        else name.partition(":")[0]
    )


def _megabytes(variable: str, default: int, least: int) -> int:
    text = os.environ.get(variable) or str(default)
    if not text.isdecimal() or int(text) < least:
        raise InputError(f"{variable} must be a whole number of at least {least}, not {text!r}.")
    return int(text)


@dataclass(frozen=True)
class Config:
    data_folder: Path
    cache: str  # a folder, a Redis URL, or "none"
    password: str | None
    allow_no_password: bool
    hosts: tuple[str, ...]
    any_address: bool = False  # whether a bare IP address is accepted as the Host
    prefix: str | None = None  # the path under which a proxy shows the dashboard
    cache_megabytes: int = DEFAULT_MEGABYTES  # the results that a web process keeps in memory
    reading_megabytes: int = 3000  # the memory that reading one upload may take

    @property
    def redis(self) -> str | None:
        """The URL of the team's Redis, if there is one."""
        return self.cache if "://" in self.cache else None

    @classmethod
    def from_environment(cls) -> "Config":
        moved = os.environ.get("POWERFWD_DATA_DIR")
        folder = (
            Path(moved).expanduser().resolve()
            if moved
            else platformdirs.user_data_path("powerfwd", False)
        )
        hosts = os.environ.get("POWERFWD_HOSTS", "").lower().replace(",", " ").split()
        prefix = os.environ.get("POWERFWD_PREFIX", "").strip("/")
        return cls(
            data_folder=folder,
            cache=os.environ.get("POWERFWD_CACHE") or str(folder / "cache"),
            password=os.environ.get("POWERFWD_PASSWORD") or None,
            allow_no_password=os.environ.get("POWERFWD_ALLOW_NO_PASSWORD") == "1",
            hosts=tuple(map(host_name, hosts)),
            prefix=f"/{prefix}/" if prefix else None,
            cache_megabytes=_megabytes("POWERFWD_CACHE_MB", cls.cache_megabytes, 10),
            reading_megabytes=_megabytes("POWERFWD_READING_MB", cls.reading_megabytes, 300),
        )
