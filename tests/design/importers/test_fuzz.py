"""A damaged file gives a stable filter or a message, promptly."""

import random
import time

import numpy as np
import pytest

from coefficient_files import FIXTURES, TEXTS
from iirforge.design import InputError, import_filter

SEEDS = {name: text.encode() for name, text in TEXTS.items()}
SEEDS |= {path.name: path.read_bytes() for path in sorted(FIXTURES.iterdir())}
SPLICES = [bytes([mark]) for mark in b'\n ,;=#%"[]{}()-.0*:\t\xff'] + [b"e299", b"e-320", b"nan", b"null", b"9" * 400]
MUTANTS = 60
# Far above any honest reading, even on a busy machine.
HANG_SECONDS = 10


def mutated(content, chance):
    for _ in range(chance.randint(1, 3)):
        start = chance.randint(0, len(content))
        end = start + chance.choice([0, 1, 1, 5, 40])
        other = chance.choice(chance.choice(list(SEEDS.values())).splitlines(keepends=True))
        splice = chance.choice([b"", content[start:end] * 2, other, *chance.sample(SPLICES, 3)])
        content = content[:start] + splice + content[end:]
    return content


def assert_is_answered(content, path):
    path.write_bytes(content)
    started = time.process_time()
    try:
        sections = import_filter(path, 48000).sections
    except InputError as error:
        assert str(path) in str(error), content
    else:
        assert all(section.pole_radius < 1 + 1e-9 and np.isfinite(section.b).all() for section in sections), content
    assert time.process_time() - started < HANG_SECONDS, content[:200]


@pytest.mark.filterwarnings("ignore:Reading `.npy`")
@pytest.mark.parametrize("name", SEEDS)
def test_mutated_files(name, tmp_path):
    chance = random.Random(name)
    for _ in range(MUTANTS):
        assert_is_answered(mutated(SEEDS[name], chance), tmp_path / "filter")


@pytest.mark.parametrize("piece", ["1", "1 ", " ", "[", "a ", "b0 ", "gain ", "gain 1", "=", '{"a":', "/*", "#define "])
@pytest.mark.parametrize("kind", ["csv", "c"])
def test_long_repeats(piece, kind, tmp_path):
    line = piece * (9000 // len(piece))
    for text in (f"// {line}\n", f"{line}\n", f"{piece}\n" * 5000):
        assert_is_answered((text + TEXTS[kind]).encode(), tmp_path / "filter")


def test_every_byte_of_a_mat_file_damaged(tmp_path):
    content = SEEDS["sos_without_g.mat"]
    for offset in range(124, len(content)):
        for byte in (0, 8, 14, 255):
            assert_is_answered(content[:offset] + bytes([byte]) + content[offset + 1 :], tmp_path / "filter")
