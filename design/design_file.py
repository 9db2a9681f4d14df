"""The design file: JSON that holds a whole `Design`. docs/files.md describes the format."""

import json
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from .errors import InputError
from .fixed.registers import loading_writes
from .limits import MAX_DESIGN_BYTES
from .result import Design
from .text.files import StrPath, read_text

FORMAT_VERSION = 1
_ADAPTER = TypeAdapter(Design)


def design_to_json(design: Design) -> str:
    """The text of the design file."""
    fields = _ADAPTER.dump_python(design, mode="json", exclude_none=True)
    document = {
        "format_version": FORMAT_VERSION,
        "name": design.name,
        "architecture": design.architecture,
        "transfer_function": _transfer_function(design),
        **fields,
    }
    if design.cascade.reloadable:
        document["register_writes"] = [list(write) for write in loading_writes(design.cascade)]
    return _layout(document) + "\n"


def design_path(path: StrPath) -> Path:
    """The design file that `path` stands for: the file itself, or the one in a build folder."""
    path = Path(path)
    if not path.is_dir():
        if path.suffix == ".toml":
            raise InputError(f"{path} is a spec; run `iirforge build` on it, then give the folder that it writes")
        return path
    found = [each for each in sorted(path.glob("*.json")) if each.with_suffix(".v").exists()]
    found = found or [each for each in sorted(path.glob("*.json")) if each.stem.isidentifier()]
    if len(found) != 1:
        problem = f"several designs ({', '.join(each.name for each in found)}); name one" if found else "no design file"
        raise InputError(f"{path} holds {problem}" + ("" if found else "; run `iirforge build` first"))
    return found[0]


def load_design(path: StrPath) -> Design:
    """Read a design file, or the one in a build folder."""
    file = design_path(path)
    text = read_text(file, MAX_DESIGN_BYTES)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is damaged ({error}); run `iirforge build` again") from None
    version = document.get("format_version") if isinstance(document, dict) else None
    if type(version) is not int or version < 1:
        raise InputError(f"{file} is not an iirforge design file")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{file} has format {version} and this iirforge reads up to {FORMAT_VERSION}; upgrade iirforge"
        )
    try:
        design = _ADAPTER.validate_python(document)
        if _transfer_function(design) != document.get("transfer_function"):
            raise ValueError("its integers and its transfer_function disagree")
    except ValidationError as error:
        fault = error.errors()[0]
        cause = f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}"
        raise InputError(f"{file} is damaged ({cause}); run `iirforge build` again") from None
    except (ValueError, OverflowError) as error:
        raise InputError(f"{file} is damaged ({error}); run `iirforge build` again") from None
    return design


def _transfer_function(design: Design) -> list[dict[str, list[float]]]:
    return [dict(zip("ba", section.polynomials(), strict=True)) for section in design.sections]


def _layout(value: Any, indent: str = "") -> str:
    """JSON with each short item on one line, so that it reads and diffs well."""
    flat, inner = json.dumps(value), indent + "  "
    if len(flat) + len(indent) <= 100 or not isinstance(value, dict | list):
        return flat
    if isinstance(value, list):
        return "[\n" + ",\n".join(inner + _layout(item, inner) for item in value) + f"\n{indent}]"
    return (
        "{\n"
        + ",\n".join(f"{inner}{json.dumps(key)}: {_layout(item, inner)}" for key, item in value.items())
        + f"\n{indent}}}"
    )
