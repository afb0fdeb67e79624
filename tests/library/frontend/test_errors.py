from math import pi

import pytest

from dqirc.cli.main import COMMANDS
from support import SAMPLES
from support.command import dqirc, error, output

X = "var x: 0..3\n"


def test_an_error_has_its_place_its_line_a_caret_and_a_mend():
    assert error("var colour: 0..3\nminimize 2 * color\n") == (
        "<stdin>:2:14: error: `color` is not defined\n"
        "  minimize 2 * color\n"
        "               ^\n"
        "  help: did you mean `colour`?\n"
    )


@pytest.mark.parametrize(
    ("source", "place", "words"),
    [
        (X + "minimize x = 2", "2:12", "write `==`"),
        (X + "minimize x ^ 2", "2:12", "write `**`"),
        (X + "minimize 2 x", "2:12", "`*` may be missing"),
        (X + "minimize x +\n 1", "2:13", "ends too early"),
        (X + "minimise x", "2:1", "did you mean `minimize`?"),
        (X + "minimize (x + [1,\n 2][0]", "2:10", "`(` is never closed"),
        (X + "minimize x)", "2:11", "closes nothing"),
        (X + 'const s = "abc', "2:11", "never ends"),
        (X + "evolve x by 1", "2:1", "inside the `circuit`"),
        (X + "minimize [1, 2, 3][x]", "2:20", "the index is 3 when x = 3"),
        (X + "minimize [1, 2, 3][x / 2]", "2:20", "the index is 0.5 when x = 1"),
        (X + "minimize 1 / (x - 2)", "2:12", "the divisor is 0 when x = 2"),
        (X + "minimize 1 / (x - 2) if x > 1 else 0", "2:12", "when x = 2"),
        (X + "minimize log(x)", "2:10", "`log` is given 0"),
        (X + "minimize 1e308 * 10 * x", "2:16", "infinite"),
        (X + "minimize x\nminimize x", "3:1", "already an objective"),
        (X + "var x: 0..1", "2:5", "already defined, on line 1"),
        (X + "param g\nminimize g * x", "3:10", "real function"),
        (X + "circuit { evolve x by x }", "2:23", "cannot depend on variables"),
        (X + "param a, b\ncircuit { mix by a * b }", "3:11", "sum of multiples"),
        (X + "circuit { prepare x = 7 }", "2:23", "7 is not a value of `x`"),
        (X + "circuit { mix by 1; prepare uniform }", "2:21", "must come before"),
        ("\x1b[32mvar x: 0..1", "1:1", "colour code"),
        ("var x: 0.0..1.0", "1:8", "no variable is continuous"),
        ("var x: bool", "1:8", "`var x: 0..1`"),
        ("var x: {red, green}", "1:9", "a string needs quotes"),
        (X + "minimize x\n  + 1", "3:3", "put brackets round"),
        (X + "// a comment", "2:1", "comments start with `#`"),
        ("var x[3]: 0..1\nminimize sum(x[i] for i in 0..3)", "2:16", "`0..3` includes 3"),
        ("OPENQASM 3.0;\nqubit q;", "1:1", "OpenQASM circuit, not a program"),
        ("var x: 3..1", "1:8", "empty"),
        ("var x: {1, 'a'}", "1:8", "only numbers or only strings"),
        ("var x: 0..3 as grey", "1:16", "did you mean `gray`?"),
        ('var x: 0..2 as ["0", "1"]', "1:16", "2 codewords for 3 values"),
        ('var x: 0..1 as ["0", "0"]', "1:16", "same codeword"),
        ("var x: {'a', 'b'}\nminimize x + 1", "2:10", "compare strings"),
        ("var if: 0..1", "1:5", "reserved"),
        ('const g = dimacs("absent.col")\nvar x: 0..1', "1:11", "cannot read"),
        ("# nothing", "1:1", "no variables"),
    ],
)
def test_bad_source(source, place, words):
    report = error(source)
    assert report.startswith(f"<stdin>:{place}: error: ")
    assert words in report
    assert "help: " in report


def test_independent_errors_are_reported_together_and_their_echoes_are_not():
    report = error("const n = m\nvar x: 0..n\nvar y: 0..2\nconst k = [1][4]\nminimize x + y")
    assert [line[:12] for line in report.splitlines() if "error:" in line] == [
        "<stdin>:1:11",
        "<stdin>:4:15",
    ]
    assert error("var x 0..1\nvar y: 0..1\nminimize y ^ 2").count("error:") == 2


def test_unknown_names_on_the_command_line():
    assert "did you mean `colours`?" in error("const colours = 3\n" + X, "-D", "colors=4")
    assert "did you mean `gamma_0`?" in error(X, "--bind", "gamma=1")


def test_control_characters_never_reach_the_terminal():
    assert "\x1b" not in error('var x: {"a", "b"}\ncircuit { prepare x = "\x1b[2J" }')


def test_files_and_commands_in_the_wrong_place(tmp_path):
    (tmp_path / "counts.json").write_text('{"01": 3}')
    counts, program = tmp_path / "counts.json", SAMPLES / "colouring.dqir"
    assert "a data file, not a program" in dqirc(counts).err
    assert "the circuit first, then the counts" in dqirc("decode", counts, program).err
    assert "did you mean `run`?" in dqirc("rnu", program).err
    assert dqirc("compile", program)[::2] == (
        2,
        "dqirc: error: there is no command `compile`\n  help: to compile, write `dqirc PROGRAM`; "
        f"the commands are {', '.join(COMMANDS)}\n",
    )
    assert "--layers" in dqirc(program, "--bind", "gamma_1=0.1").err


def test_a_bound_angle_may_be_a_constant_expression():
    source = X + "minimize x"
    assert output(source, "--bind=gamma_0=pi/4") == output(source, f"--bind=gamma_0={pi / 4!r}")
    for wrong in ("x", "1/0", "'a'", "nan", "9**9**9", "1j"):
        assert dqirc("-", f"--bind=gamma_0={wrong}", stdin=source).code == 2
