"""kombu's filesystem transport, made safe for several workers and for a folder that gets wiped."""

import os
import uuid
from pathlib import Path
from queue import Empty

from kombu.transport import filesystem, virtual
from kombu.utils.json import dumps, loads


class Channel(filesystem.Channel):
    # Messages go straight to a named queue, so the routing table needs no shared file.
    supports_fanout = False
    get_table = virtual.Channel.get_table

    @property
    def folder(self) -> Path:
        folder = Path(self.data_folder_in)
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def _put(self, queue: str, payload: object, **kwargs: object) -> None:  # type: ignore[override]
        """Write, then rename: kombu writes in place, where a reader can meet half a message."""
        draft = self.folder / f"{uuid.uuid4()}.draft"
        try:
            draft.write_text(dumps(payload))
            draft.rename(draft.with_suffix(f".{queue}.msg"))
        except OSError:
            draft.unlink(missing_ok=True)
            raise

    def _get(self, queue: str) -> object:  # type: ignore[override]
        """Of the workers that read a message, the one that manages to delete it has it."""
        with os.scandir(self.folder) as entries:
            for entry in entries:
                if entry.name.endswith(f".{queue}.msg"):
                    try:
                        content = Path(entry).read_bytes()
                        os.unlink(entry)
                        return loads(content)
                    except (FileNotFoundError, ValueError):  # Taken, or cut short by a power failure.
                        continue
        raise Empty

    def _size(self, queue: str) -> int:
        return sum(name.endswith(f".{queue}.msg") for name in os.listdir(self.folder))


class Transport(filesystem.Transport):
    Channel = Channel
    polling_interval = 0.1
