"""Files that gzip, bzip2 or xz has packed."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable

from solver.model.errors import Unreadable
from solver.model.limits import max_unpacked_mb

_OPENERS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    rb"\x1f\x8b": lambda file: gzip.GzipFile(fileobj=file),
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": bz2.BZ2File,
    rb"\xfd7zXZ|\x5d\x00\x00": lzma.LZMAFile,
}
_TAR_MARK = slice(257, 263)


def unpacked(data: bytes) -> bytes:
    """Any other file is given back as it is. No more than the limit is ever unpacked."""
    if opener := next((opener for mark, opener in _OPENERS.items() if re.match(mark, data)), None):
        most = int(max_unpacked_mb() * 2**20)
        try:
            with opener(io.BytesIO(data)) as file:
                data = file.read(most + 1)
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            raise Unreadable(f"the compressed file is damaged, and does not unpack: {error}") from None
        if len(data) > most:
            raise Unreadable(f"the file unpacks to more than {max_unpacked_mb():g} MB (ARCWISE_MAX_BODY_MB)")
    if data[_TAR_MARK] in (b"ustar\0", b"ustar ") and b"\0" in data[:100]:
        raise Unreadable("the file is a tar archive; take the problem out of it first")
    return data
