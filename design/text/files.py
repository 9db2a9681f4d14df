"""Reading text as people save it, and writing files so that an interruption loses nothing."""

import codecs
import io
import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ..errors import InputError
from ..limits import MAX_TEXT_BYTES

StrPath = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What word processors and spreadsheets put in place of plain signs, quotes and spaces.
_PLAIN = {0x2212: "-", 0x2013: "-", 0x2018: "'", 0x2019: "'", 0x201C: '"', 0x201D: '"'}
_PLAIN |= {0xA0: " ", 0x2009: " ", 0x202F: " ", 0x3000: " ", 0xFEFF: "", 0x200B: "", 0x1A: ""}


def _as_legacy(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are Windows-1252. Only numbers and keywords matter, and those are ASCII."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("iirforge-legacy", _as_legacy)


@contextmanager
def explained(path: StrPath, action: str) -> Iterator[None]:
    """Turn the operating system's refusal into a message."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot {action} {path}: {error.strerror or error}") from None


def read_bytes(path: StrPath, limit: int = MAX_TEXT_BYTES) -> bytes:
    with explained(path, "read"), Path(path).open("rb") as file:
        content = file.read(limit + 1)
    if len(content) > limit:
        raise InputError(f"{path} is larger than the limit of {limit >> 20} MiB for this kind of file")
    return content


def open_text(path: StrPath) -> io.TextIOWrapper:
    """Open UTF-8, UTF-16, UTF-32 or a legacy code page, with any line ending."""
    with explained(path, "read"):
        with Path(path).open("rb") as file:
            encoding = _encoding(file.read(4096), path)
        return Path(path).open(encoding=encoding, errors="iirforge-legacy")


def read_text(path: StrPath, limit: int = MAX_TEXT_BYTES) -> str:
    content = read_bytes(path, limit)
    text = content.decode(_encoding(content[:4096], path), "iirforge-legacy")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff")


def plain(text: str) -> str:
    return text if text.isascii() and "\x1a" not in text else text.translate(_PLAIN)


def _encoding(head: bytes, path: StrPath) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    if even or odd:
        raise InputError(f"{path} is not a text file; save it as plain text or CSV")
    return "utf-8-sig"


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """A scratch path that takes the place of `path` only if the block finishes."""
    target = Path(path)
    with explained(target, "write"):
        if target.is_dir():
            raise InputError(f"cannot write {target}: it is a folder")
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".partial-") as scratch:
            yield Path(scratch, target.name)
            Path(scratch, target.name).replace(target)


def write_files(folder: StrPath, contents: Mapping[str, str | bytes]) -> None:
    """Write all the files in full before any of them replaces an earlier one."""
    with ExitStack() as pending:
        for name, content in contents.items():
            scratch = pending.enter_context(replacing(Path(folder, name)))
            scratch.write_bytes(content.encode() if isinstance(content, str) else content)


def write_file(path: StrPath, content: str | bytes) -> None:
    write_files(Path(path).parent, {Path(path).name: content})
