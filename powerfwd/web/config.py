"""What the server takes from its environment."""

import os
from dataclasses import dataclass
from pathlib import Path

import platformdirs


@dataclass(frozen=True)
class Config:
    data_folder: Path
    cache: str  # a folder, a Redis URL, or "none"
    password: str | None
    allow_no_password: bool
    hosts: tuple[str, ...]
    any_address: bool = False  # whether a bare IP address is accepted as the Host

    @classmethod
    def from_environment(cls) -> "Config":
        moved = os.environ.get("POWERFWD_DATA_DIR")
        folder = Path(moved).expanduser().resolve() if moved else platformdirs.user_data_path("powerfwd", False)
        hosts = os.environ.get("POWERFWD_HOSTS", "").lower().replace(",", " ").split()
        return cls(
            data_folder=folder,
            cache=os.environ.get("POWERFWD_CACHE") or str(folder / "cache"),
            password=os.environ.get("POWERFWD_PASSWORD") or None,
            allow_no_password=os.environ.get("POWERFWD_ALLOW_NO_PASSWORD") == "1",
            hosts=tuple(hosts),
        )
