"""Files that are whole or not there."""

import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO


def write_whole(path: Path, content: BinaryIO) -> None:
    """The draft has a folder of its own, since a temporary file could be read by its owner alone."""
    with TemporaryDirectory(dir=path.parent, prefix=".count-as-") as folder:
        with open(draft := Path(folder, "draft"), "wb") as copy:
            shutil.copyfileobj(content, copy)
            copy.flush()
            os.fsync(copy.fileno())
        draft.replace(path)
