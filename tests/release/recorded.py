"""Where the records of a release are kept. To read one: gzip -dc FILE."""

import gzip
import json
from functools import cache
from pathlib import Path

# Oldest first.
RELEASES = "5147343", "4f4f09a"
BEFORE_SITES = RELEASES[0]
FOLDER = Path(__file__).parent / "records"


def write(release, name, data):
    (FOLDER / release).mkdir(parents=True, exist_ok=True)
    if not isinstance(data, bytes):
        data = json.dumps(data, indent=1, ensure_ascii=False).encode()
    (FOLDER / release / f"{name}.gz").write_bytes(gzip.compress(data, mtime=0))


def read(release, name):
    return gzip.decompress((FOLDER / release / f"{name}.gz").read_bytes())


@cache
def load(release, name):
    return json.loads(read(release, f"{name}.json"))
