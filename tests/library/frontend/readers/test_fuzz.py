"""Mutated files are read or refused. DQIRC_FUZZ sets how many of each kind are tried."""

import os
import random
import re

import pytest

from dqirc.frontend.readers.csv.table import Hints, read_csv
from dqirc.frontend.readers.dimacs import read_dimacs
from dqirc.frontend.readers.json_data import read_json
from dqirc.frontend.readers.models.source import translate
from dqirc.frontend.readers.numbers import read_numbers
from dqirc.frontend.readers.tsplib import read_tsplib
from dqirc.frontend.source_file import evaluate_source
from dqirc.support.diagnostics import CompileError, Source
from support import SAMPLES

DATA = SAMPLES / "data"
COUNT = int(os.environ.get("DQIRC_FUZZ", "400"))
PIECES = [
    *"\n\n\t ,;:\"'#*[]{}()^/\\+-.<=>%0123é²٣\u2028",
    *("", "1e999", "1e-320", "1e30", "-1", "9" * 30, "nan", "inf", "null", "1,234", "sep=", "free"),
    *("EOF", "EXPLICIT", "GEO", "semi\n", "end", "RANGES\n", "SC", "MI", "FR", "FX", "x y", "%s%n"),
]
MPS = """NAME          small
ROWS
 N  obj
 L  c
 E  pick
COLUMNS
    M         'MARKER'                 'INTORG'
    x         obj       3              c         1
    y         obj       2              pick      1
    z         c         2              pick      1
    M         'MARKER'                 'INTEND'
    t         obj       1
RHS
    rhs       c         4              pick      1
RANGES
    r         c         3
BOUNDS
 UP b         x         3
 BV b         y
QUADOBJ
    x         y         2
QCMATRIX      c
    x         z         1
INDICATORS
 IF c         y         1
SOS
 S2 s
    x         1
    y         2
    z         3
GENCONS
 MAX g
    t
    x
    1.5
ENDATA
"""
LOGIC = """min
 t + 2 u + w + p + n + [ x ^ 2 ] / 2
st
 q: x + [ x * y ] <= 7
 i: b = 1 -> t - 0.5 y >= 1
 e: b = 0 <-> x - y = 0
 d: x + k + p - n = 2.5
 3 u - y - t = 0
bounds
 x <= 3
 -2 <= y <= 2
 u free
general
 x y k
binary
 b
sos
 s: S2 :: x:1 y:2 b:3
general constraints
 g: w = MAX ( x , y , 1.5 )
end
"""


def mutated(text, chance):
    for _ in range(chance.randint(1, 4)):
        parts = re.findall(chance.choice([r"(?s).", r"\w+|\W", r".*\n?"]), text) or [""]
        place, other = chance.randrange(len(parts)), chance.choice(parts)
        piece = chance.choice(PIECES)
        parts[place] = chance.choice([piece, parts[place] + piece, other, parts[place] * 2, ""])
        text = "".join(parts[: place if chance.random() < 0.03 else None])
    return text


def csv(source, chance):
    hints = {"header": chance.random() < 0.5, "labels": chance.random() < 0.5, "decimal": ","}
    hints = {key: value for key, value in hints.items() if chance.random() < 0.2}
    read_csv(source, chance.choice([None, None, 1, "weight", "Bern"]), Hints(**hints))


def model(source, chance):
    translation = translate(source, source.name.split(".")[1])
    try:
        evaluate_source(translation, DATA, {})
    except CompileError as error:
        assert re.search(r"2\*\*53|infinite", str(error)), translation.text
        raise


READERS = {
    "wheel.col": lambda source, _: read_dimacs(source),
    "depots.tsp": lambda source, _: read_tsplib(source),
    "house.txt": lambda source, _: read_dimacs(source),
    "guests.wcnf": lambda source, _: read_dimacs(source),
    "bakery.vrp": lambda source, _: read_tsplib(source),
    "offices.dat": lambda source, _: read_numbers(source),
    "shifts.json": lambda source, _: read_json(source),
    "distances.csv": csv,
    "items.csv": csv,
    "workshop.lp": model,
    "machines.lp": model,
    "logic.lp": model,
    "small.mps": model,
}


@pytest.mark.filterwarnings("ignore::dqirc.support.diagnostics.CompileWarning")
@pytest.mark.parametrize("name", READERS)
def test_mutations(name, capfd):
    clean = {"small.mps": MPS, "logic.lp": LOGIC}.get(name) or (DATA / name).read_text()
    for seed in range(COUNT):
        chance = random.Random(seed)
        text = mutated(clean, chance)
        try:
            READERS[name](Source(name, text), chance)
        except CompileError as error:
            assert "error: " in str(error)
            assert error.diagnostics[0].mend
    assert capfd.readouterr() == ("", "")
