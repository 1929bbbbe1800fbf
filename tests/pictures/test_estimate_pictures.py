import json
from xml.etree import ElementTree

import pytest

import htcalg
from htcalg.cli.main import main

# That of a -> b -> c with the slopes 0.5 and −0.75, and the error variances 4, 2 and 5.
TABLE = {"names": list("abc"), "matrix": [[4, 2, -1.5], [2, 3, -2.25], [-1.5, -2.25, 6.6875]]}


def words(path):
    return {"".join(node.itertext()) for node in ElementTree.parse(path).iter() if node.tag.endswith("text")}


@pytest.mark.parametrize("call", [htcalg.fit, htcalg.estimate])
@pytest.mark.parametrize("verdicts", [False, True])
def test_the_true_values_are_drawn(call, verdicts, tmp_path):
    htcalg.draw(call("a -> b -> c", TABLE), tmp_path / "p.svg", verdicts=verdicts)
    assert {"0.50", "-0.75", "4.00", "2.00", "5.00"} <= words(tmp_path / "p.svg")


def test_the_command(tmp_path, capsys):
    table, picture = tmp_path / "s.json", tmp_path / "p.svg"
    table.write_text(json.dumps(TABLE))
    ending = ["--cov", str(table), "-o", str(picture)]
    assert main(["draw", "a -> b -> c, a <-> b", *ending]) == 0
    assert {word for word in words(picture) if word[-1].isdigit()} == {"-0.75", "4.00", "5.00"}
    assert main(["draw", "a -> b -> c, b <-> c", *ending, "-n", "10"]) == 0
    assert "weak instrument" in capsys.readouterr().err
    assert main(["draw", "a -> b -> c", *ending, "--system", "b"]) == 2
    assert main(["draw", "a -> b -> c", *ending[2:], "-n", "10"]) == 2
    table.rename(picture)
    assert main(["draw", "a -> b -> c", "--cov", str(picture), "-o", str(picture)]) == 2
    assert json.loads(picture.read_text()) == TABLE
