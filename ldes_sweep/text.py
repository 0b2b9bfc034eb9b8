"""Read a text file in whatever form a user's editor or spreadsheet saved it."""

import codecs
import gzip
import re
import zlib
from pathlib import Path

from ldes_sweep.errors import InputError

#: The code page assumed for a file that is not Unicode.
CODE_PAGE = "cp1252"

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GZIP = b"\x1f\x8b"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
#: What Western text seldom holds: a run of accented letters, or a sequence of UTF-8.
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}|[\xc2\xc3][\x80-\xbf]|\xe2\x80[\x80-\xbf]")
_CHUNK_BYTES = 1 << 20
_RESAVE = "save it as UTF-8 text"


def read_text(path: str | Path, limit_bytes: int) -> str:
    """The text of a plain or gzipped file, with no byte-order mark and with ``\\n`` line ends."""
    return read_encoded(path, limit_bytes)[0]


def read_encoded(path: str | Path, limit_bytes: int) -> tuple[str, str]:
    """As `read_text`, with the name of the encoding that the file was read in."""
    data = _read_bytes(Path(path), limit_bytes)
    if data.startswith(_WORKBOOKS):
        raise InputError(f"{path}: this is a workbook or a zip archive; {_RESAVE}")
    text, encoding = _decode(data, path)
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise InputError(f"{path}: this is not text, or it is damaged; {_RESAVE}")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, encoding


def _read_bytes(path: Path, limit_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            if not file.peek(2).startswith(_GZIP):
                data = file.read(min(limit_bytes, _CHUNK_BYTES) + 1)
                if len(data) <= limit_bytes and path.stat().st_size <= limit_bytes:
                    data += file.read(limit_bytes + 1 - len(data))
                _check_size(path, max(len(data), path.stat().st_size), limit_bytes)
                return data
            with gzip.open(file) as packed:
                # Measure first and keep nothing, so that refusing a file takes no memory.
                while packed.read(_CHUNK_BYTES):
                    _check_size(path, packed.tell(), limit_bytes)
                packed.seek(0)
                return packed.read()
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path}: the gzip data is damaged or cut short; copy it again") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def _check_size(path: Path, size: int, limit_bytes: int) -> None:
    if size > limit_bytes:
        raise InputError(
            f"{path}: its text is larger than the limit of {limit_bytes / 2**20:g} MiB for this "
            "kind of file; check that it is the right file"
        )


def _decode(data: bytes, path: str | Path) -> tuple[str, str]:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    declared = marked or _unmarked_utf16(data[:4096])
    for encoding in [declared] if declared else ["utf-8", CODE_PAGE]:
        if encoding == CODE_PAGE and _NOT_WESTERN.search(data):
            break
        try:
            return data.decode(encoding), encoding
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
    tried = declared.upper() if declared else "UTF-8 or Windows-1252"
    raise InputError(
        f"{path}:{line}: this is not {tried} text (its encoding is unclear); {_RESAVE}"
    )


def _unmarked_utf16(head: bytes) -> str | None:
    """Mostly-ASCII text in UTF-16 has a zero in every other byte."""
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) <= len(head) / 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"
