"""What the server takes from its environment."""

import os
from dataclasses import dataclass
from pathlib import Path

import platformdirs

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


@dataclass(frozen=True)
class Config:
    data_folder: Path
    cache: str  # a folder, a Redis URL, or "none"
    password: str | None
    allow_no_password: bool
    hosts: tuple[str, ...]
    any_address: bool = False  # whether a bare IP address is accepted as the Host
    prefix: str | None = None  # the path under which a proxy shows the dashboard
    reading_megabytes: int = 3000  # the memory that reading one upload may take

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
        megabytes = os.environ.get("POWERFWD_READING_MB") or str(cls.reading_megabytes)
        if not megabytes.isdecimal() or int(megabytes) < 300:
            raise InputError(
                f"POWERFWD_READING_MB must be a whole number of at least 300, not {megabytes!r}."
            )
        return cls(
            data_folder=folder,
            cache=os.environ.get("POWERFWD_CACHE") or str(folder / "cache"),
            password=os.environ.get("POWERFWD_PASSWORD") or None,
            allow_no_password=os.environ.get("POWERFWD_ALLOW_NO_PASSWORD") == "1",
            hosts=tuple(map(host_name, hosts)),
            prefix=f"/{prefix}/" if prefix else None,
            reading_megabytes=int(megabytes),
        )
