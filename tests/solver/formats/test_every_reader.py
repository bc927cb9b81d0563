"""What holds for all formats. `samples/` has a file named after each."""

import random
import re
from pathlib import Path

import pytest

from solver import formats
from solver.formats.reading import Hints
from solver.model.errors import Invalid, Unreadable
from solver.problems.kinds import KINDS, load_problem

SAMPLES = {path.stem: path.read_bytes() for path in Path(__file__).with_name("samples").iterdir()}
DATA = Path(__file__).parents[4] / "shared" / "data"
FOLDER_FORMATS = {"auction": "cats", "jobshop": "jsplib", "rcpsp": "psplib", "rcpsp_max": "progen"}
NO_PROBLEMS = ("index.csv", "FORMAT.md", "recurring_exceptions.xml")
READS_TOO = {"orlib": ["jsplib", "wcsp"]}
DAMAGES_A_FORMAT = 200
ODD_WORDS = [
    *(
        b"",
        b"0",
        b"-1",
        b"-0",
        b"1.5",
        b"1e400",
        b"NaN",
        b"999999999",
        b"9" * 18,
        b"9" * 5000,
        b"1..0",
        b"0..99999999999",
    ),
    *(b"x", b"*", b"%9", b"%...", b"()", b"[]", b"{}", b'"', b"#", b"\x00", b"\xff", "²".encode(), "٣".encode()),
]

every_format = pytest.mark.parametrize("name", formats.FORMATS)


def damaged(data, rng):
    if rng.random() < 0.1:
        return data[: rng.randrange(len(data))]
    pieces = re.findall(rng.choice([rb"\w+|\W", rb"\w+|\W", rb"[^\s,;<>]+|.|\n", rb".*\n|.+"]), data)
    for _ in range(rng.choice([1, 1, 2, 4])):
        at, other = rng.randrange(len(pieces)), rng.choice(pieces)
        pieces[at] = rng.choice(
            [b"", pieces[at] * 2, other, rng.choice(ODD_WORDS), rng.choice(ODD_WORDS), rng.randbytes(1)]
        )
    return b"".join(pieces)


@every_format
def test_a_sample_is_detected_and_valid(name):
    assert formats.import_file(SAMPLES[name], Hints()).reading.format == name
    assert load_problem(formats.read(SAMPLES[name])).kind in KINDS


@every_format
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.rstrip().encode(),
        lambda text: f"\n{text}\n \n\x1a".encode(),
        lambda text: f"```text\n{text}```\n".encode(),
    ],
    ids=["mark", "windows", "unmarked", "old mac", "unended", "padded", "fenced"],
)
def test_the_way_of_saving_changes_nothing(name, save):
    assert formats.read(save(SAMPLES[name].decode())) == formats.read(SAMPLES[name])


@every_format
def test_a_damaged_file_is_read_or_cleanly_refused(name, monkeypatch):
    monkeypatch.setenv("ARCWISE_MAX_EXPANSION", "20000")
    monkeypatch.setenv("ARCWISE_MAX_VARIABLES", "2000")
    rng, refusals = random.Random(name), 0
    for _ in range(DAMAGES_A_FORMAT):
        data = damaged(SAMPLES[name], rng)
        try:
            load_problem(formats.read(data, rng.choice([name, name, None])))
        except (Unreadable, Invalid) as refusal:
            refusals += 1
            assert 0 < len(str(refusal)) < 2000, data
    assert refusals > DAMAGES_A_FORMAT // 10


@every_format
def test_a_file_of_another_format_is_refused(name):
    for other in SAMPLES.keys() - {name, *READS_TOO.get(name, ())}:
        with pytest.raises((Unreadable, Invalid)):
            load_problem(formats.read(SAMPLES[other], name))


@pytest.mark.parametrize(
    ("data", "advice"),
    [(b"PK\x03\x04\x14", "workbook is damaged"), (b"\x1f\x8b\x08", "unpack"), (b"a,b\n1,2", "'items' and 'price'")],
)
def test_an_unknown_file_gets_advice(data, advice):
    with pytest.raises(Unreadable, match=advice):
        formats.read(data)


@pytest.mark.skipif(not DATA.exists(), reason="needs the public data")
def test_the_smallest_public_files_of_each_kind_are_detected():
    for folder in {*FOLDER_FORMATS, *formats.FORMATS}:
        files = [path for path in DATA.glob(f"{folder}/*") if path.name not in NO_PROBLEMS]
        for path in sorted(files, key=lambda path: path.stat().st_size)[:4]:
            assert formats.import_file(path.read_bytes(), Hints()).reading.format == FOLDER_FORMATS.get(folder, folder)
