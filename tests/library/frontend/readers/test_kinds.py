import pytest

import dqirc
from dqirc.support.diagnostics import CompileError, CompileWarning

FILES = {
    "ordering problem .SOP": "NAME: a\nTYPE: SOP\nDIMENSION: 2\n",
    "Hamiltonian cycle": "NAME : a\nTYPE : HCP\nDIMENSION : 2\n",
    "TSPLIB tour": "TYPE : TOUR\nTOUR_SECTION\n1\n2\n-1\n",
    "CVRPLIB solution": "Route #1: 1 2\nCost 5\n",
    "QDIMACS": "p cnf 2 1\nc prefix\na 1 0\ne 2 0\n1 2 0\n",
    "more than plain clauses": "p cnf+ 2 1\n1 2 <= 1\n",
    "maximum-flow": "c pipes\np max 2 1\nn 1 s\nn 2 t\na 1 2 5\n",
    "shortest-path": "p sp 2 1\na 1 2 5\n",
    "Matrix Market": "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 5\n",
    "GraphML": '<?xml version="1.0"?>\n<graphml>\n</graphml>\n',
    "OPB": "* #variable= 1 #constraint= 1\n+1 x1 >= 1;\n",
    "a web page": "\n<!DOCTYPE html>\n<html>Not found</html>\n",
}


def read(reader, path):
    return dqirc.compile(f'const data = {reader}("{path}")\nvar x: 0..1\nminimize x\n')


@pytest.mark.parametrize("kind", FILES)
def test_a_file_of_another_kind_is_named(kind, tmp_path):
    path = tmp_path / "instance"
    path.write_text(FILES[kind])
    for reader in ("dimacs", "tsplib", "json"):
        with pytest.raises(CompileError, match=f"{kind}.*`{reader}` does not read"):
            read(reader, path)
    with pytest.raises(CompileError, match=f"{kind}.*not a program"):
        dqirc.compile(path)


def test_a_file_for_another_reader_points_to_it(tmp_path):
    path = tmp_path / "instance"
    path.write_text("p edge 3 2\ne 1 2\ne 2 3\n")
    with pytest.raises(CompileError, match=r"(?s)a DIMACS graph, .*help: .* dimacs\("):
        read("tsplib", path)
    path.write_text(FILES["Matrix Market"])
    with pytest.warns(CompileWarning, match="looks like a Matrix Market matrix"):
        read("csv", path)


def test_an_error_in_a_file_of_the_right_kind_keeps_its_place(tmp_path):
    (path := tmp_path / "f.cnf").write_text("p cnf 1 1\n2 0\n")
    with pytest.raises(CompileError, match=r"f\.cnf:2:1: error: this names variable 2"):
        read("dimacs", path)


@pytest.mark.parametrize("reader", ["dimacs", "tsplib", "numbers"])
def test_an_empty_file(reader, tmp_path):
    (path := tmp_path / "instance").write_text("\n")
    with pytest.raises(CompileError, match="instance is empty"):
        read(reader, path)


def test_a_table_of_numbers_is_not_a_program():
    with pytest.raises(CompileError, match=r"(?s)a data file, not a program.*`numbers\("):
        dqirc.compile("# A path.\n3 2\n1 2 -1\n2 3 0.5\n")
