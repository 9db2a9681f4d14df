"""Named arrays, from `.npy`, `.npz` and `.mat` files or from pasted code. Nothing is ever unpickled."""

import io
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import io as matlab_io

from ..classical import DigitalFilter
from ..errors import InputError
from ..limits import MAX_ORDER, MAX_TEXT_BYTES
from .matrix import interpret
from .result import FIR_REFUSAL, ImportedFilter, from_polynomials, gain_sections, stable

_ALIASES = {"num": "b", "den": "a", "zeros": "z", "poles": "p", "g": "k", "gain": "k", "scalevalues": "k"}
_ALIASES |= {"sosmatrix": "sos", "sample_rate": "fs", "f_s": "fs"}


def recognises(content: bytes) -> bool:
    is_matlab = content.startswith(b"MATLAB") and content[126:128] in (b"IM", b"MI")
    return is_matlab or content.startswith((b"\x93NUMPY", b"PK\x03\x04"))


def read(content: bytes, sample_rate: float, file_format: str | None) -> ImportedFilter:
    try:
        arrays = _load(content)
    except InputError:
        raise
    except NotImplementedError:
        raise InputError("a MATLAB 7.3 file; save it again with -v7") from None
    except (
        ValueError,
        TypeError,
        OSError,
        EOFError,
        MemoryError,
        zipfile.BadZipFile,
        zlib.error,
        matlab_io.matlab.MatReadError,
    ) as error:
        raise InputError(f"damaged, or holds pickled objects, which are never loaded ({error})") from None
    return from_arrays(arrays, sample_rate, file_format)


def _load(content: bytes) -> dict[str, Any]:
    if content.startswith(b"\x93NUMPY"):
        return {"array": np.load(io.BytesIO(content), allow_pickle=False)}
    if content.startswith(b"MATLAB"):
        if any(np.prod(shape) > MAX_TEXT_BYTES for _, shape, _ in matlab_io.whosmat(io.BytesIO(content))):
            raise InputError("holds an array far too large for coefficients")
        return {name: value for name, value in matlab_io.loadmat(io.BytesIO(content)).items() if name[0] != "_"}
    members = zipfile.ZipFile(io.BytesIO(content)).infolist()
    if not all(member.filename.endswith(".npy") for member in members):
        raise InputError("a workbook or archive, not coefficients; save the table as CSV")
    if sum(member.file_size for member in members) > 8 * MAX_TEXT_BYTES:
        raise InputError("holds an array far too large for coefficients")
    return dict(np.load(io.BytesIO(content), allow_pickle=False))


def from_arrays(given: Mapping[str, Any], sample_rate: float, file_format: str | None) -> ImportedFilter:
    arrays = {_ALIASES.get(name.lower(), name.lower()): np.asarray(value) for name, value in given.items()}
    arrays = {name: value for name, value in arrays.items() if value.dtype.kind in "iufc"}
    if not all(np.isfinite(value).all() for value in arrays.values()):
        raise InputError("a coefficient is not a finite number")
    rate = arrays.pop("fs", np.array(sample_rate)).ravel()
    if rate.size == 1 and rate[0] != sample_rate:
        raise InputError(f"made for a sample rate of {rate[0]:g} Hz, but the spec has {sample_rate:g} Hz")

    def real(name: str) -> Any:
        if np.iscomplex(arrays[name]).any():
            raise InputError(f"{name} is complex; only real filters can be built")
        return arrays[name].real.astype(float)

    matrices = ["sos"] if "sos" in arrays else [name for name in arrays if name not in ("b", "a", "z", "p", "k")]
    if {"z", "p", "k"} <= arrays.keys() and "sos" not in arrays:
        used, imported = (
            ["z", "p", "k"],
            _from_roots(arrays["z"].ravel(), arrays["p"].ravel(), real("k").ravel()),
        )
    elif {"b", "a"} <= arrays.keys() and "sos" not in arrays:
        used, imported = ["b", "a"], _from_direct(real("b"), real("a"))
    elif len(matrices) == 1 and arrays[matrices[0]].size > 0 and arrays[matrices[0]].ndim <= 2:
        rows = [(f"row {number}", row) for number, row in enumerate(np.atleast_2d(real(matrices[0])).tolist(), 1)]
        used, imported = (
            matrices,
            interpret(rows, file_format or ("sos" if "sos" in arrays and len(rows[0][1]) == 6 else None)),
        )
    elif arrays.keys() == {"b"}:
        raise InputError(FIR_REFUSAL)
    else:
        raise InputError(f"expected sos, or b and a, or z, p and k; found {', '.join(given) or 'nothing'}")
    if "k" in arrays and "k" not in used and not {"z", "p"} <= arrays.keys():
        used, imported = (
            [*used, "k"],
            replace(imported, sections=imported.sections + gain_sections(real("k").ravel())),
        )
    unused = [name for name in given if _ALIASES.get(name.lower(), name.lower()) not in (*used, "fs")]
    return replace(imported, notes=imported.notes + ((f"did not use {', '.join(unused)}",) if unused else ()))


def _from_direct(b: Any, a: Any) -> ImportedFilter:
    if b.ndim == 2 and b.shape == a.shape and b.shape[1] == 3:
        return interpret([(f"row {n}", row) for n, row in enumerate(np.hstack([b, a]).tolist(), 1)], "sos")
    if np.squeeze(b).ndim > 1 or np.squeeze(a).ndim > 1:
        raise InputError("b and a must be vectors, or have three columns each")
    return ImportedFilter("b and a", from_polynomials(b.ravel().tolist(), a.ravel().tolist()))


def _from_roots(zeros: Any, poles: Any, gain: Any) -> ImportedFilter:
    if gain.size != 1 or max(len(zeros), len(poles)) > MAX_ORDER:
        raise InputError(f"expected one gain, and at most {MAX_ORDER} zeros and poles")
    poles = np.pad(poles, (0, max(len(zeros) - len(poles), 0)))
    sections = DigitalFilter(zeros, poles, float(gain[0])).sections()
    return ImportedFilter("zeros, poles and gain", tuple(map(stable, sections)))
