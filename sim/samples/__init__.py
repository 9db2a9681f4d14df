"""Sample files, streamed in blocks. The input's kind is told from its content, the output's from its name."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ...design import Design, InputError
from ...design.arrays import Ints
from ...design.text.files import StrPath, explained, replacing
from . import audio, npy, tables
from .codes import Block, Expectation, Output, Source

__all__ = ["open_samples", "write_samples"]

_NOT_WRITTEN = (".aif", ".aiff", ".m4a", ".mat", ".mp3", ".npz", ".ogg", ".pcm", ".raw", ".v", ".json", ".xls", ".xlsx")


def open_samples(
    path: StrPath, design: Design, columns: Sequence[int | str] = (), offset_binary: bool = False
) -> Source:
    path, cascade = Path(path), design.cascade
    expected = Expectation(cascade.input_bits, cascade.channels, design.spec.sample_rate, columns, offset_binary)
    with explained(path, "read"), path.open("rb") as file:
        if not path.is_file():
            raise InputError(f"{path} is not a regular file; save the samples to one first")
        head = file.read(8)
    if head.startswith(audio.MAGIC):
        return audio.AudioSource(path, expected)
    return (npy.ArraySource if head.startswith(npy.MAGIC) else tables.TableSource)(path, expected)


@contextmanager
def write_samples(path: StrPath, source: Source, bits: int) -> Iterator[Callable[[Block, Ints], None]]:
    """A function that takes each block of `source` with its output codes. The file appears only when whole."""
    suffix = Path(path).suffix.lower()
    if suffix in _NOT_WRITTEN:
        raise InputError(f"cannot write {suffix} files; choose .wav, .flac, .npy, .csv or .txt")
    writers = {".wav": audio.write_audio, ".flac": audio.write_audio, ".npy": npy.write_array}
    writer = writers.get(suffix, tables.write_table)
    copiers = {npy.ArraySource: npy.write_array, tables.TableSource: tables.write_table}
    source.note_other_columns(are_copied=copiers.get(type(source)) is writer)
    output = Output(bits, source.frames, source.expected.sample_rate)
    with replacing(path) as scratch, writer(scratch, source, output) as write:
        yield lambda block, codes: write(codes, block.rows)
