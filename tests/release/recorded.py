"""Where the records of a release are kept. To read one: gzip -dc FILE."""

import gzip
import json
from functools import cache
from pathlib import Path

RELEASE = "5147343"
FOLDER = Path(__file__).parent / "records"


def write(release, name, data):
    (FOLDER / release).mkdir(parents=True, exist_ok=True)
    if not isinstance(data, bytes):
        data = json.dumps(data, indent=1, ensure_ascii=False).encode()
    (FOLDER / release / f"{name}.gz").write_bytes(gzip.compress(data, mtime=0))


def read(name):
    return gzip.decompress((FOLDER / RELEASE / f"{name}.gz").read_bytes())


@cache
def load(name):
    return json.loads(read(f"{name}.json"))
