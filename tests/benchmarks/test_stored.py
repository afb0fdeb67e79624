"""A peer's result is reused for the same input, and for no other."""

from benchmarks import stored


def test_a_result_is_measured_again_when_its_input_or_a_version_changes(tmp_path, monkeypatch):
    monkeypatch.setattr(stored, "FOLDER", tmp_path)

    def ask(given, result):
        return stored.stored("peer", "row", given, ["qiskit"], lambda: result)

    assert [ask("a", 1), ask("a", 2), ask("b", 3)] == [1, 1, 3]
    monkeypatch.setattr(stored, "version", lambda package: "0.0")
    assert ask("b", 4) == 4
