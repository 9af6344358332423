"""The command line."""

import io
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from sage_lsep.cli import main

ROOT = Path(__file__).parent.parent
HENON_HEILES = "p1^2 + p2^2 + (q1^2 + q2^2)/2 + q1^2*q2 + 2*q2^3"
FAMILY = "(p_x^2 + p_y^2)/2 + x^4 + b*x^2*y^2 + y^4"


def python(*arguments):
    return subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, cwd=ROOT, stdin=subprocess.DEVNULL
    )


@pytest.fixture
def run(capsys):
    def call(*arguments):
        return main(arguments), *capsys.readouterr()

    return call


def test_a_fresh_interpreter_prints_one_screen_and_nothing_else():
    done = python("-m", "sage_lsep", HENON_HEILES)
    assert (done.returncode, done.stderr) == (0, "")
    assert len(done.stdout.splitlines()) <= 24
    assert all(
        word in done.stdout for word in ("Verdict: separable", "parabolic", "Coordinates", "Integrals", "Separated")
    )


def test_help_needs_no_sage_and_the_error_says_how_to_get_it():
    start = "import sys; sys.modules['sage'] = None; from sage_lsep.cli import main; "
    done = python("-c", start + "main(['--help'])")
    assert done.returncode == 0 and "examples:" in done.stdout and "exit codes:" in done.stdout
    done = python("-c", start + "sys.exit(main(['p^2 + q^2']))")
    assert done.returncode == 4 and "passagemath" in done.stderr and "Traceback" not in done.stderr


@pytest.mark.parametrize(
    "arguments, code, words",
    [
        (["--example", "periodic_toda:3"], 0, "not separable"),
        (["--example", "list"], 0, "schwarzschild"),
        (["--example", "kepler:2", "--all"], 0, "Web: elliptic"),
        (["--example", "neumann", "--tensors"], 0, "dimension 2, proved complete"),
        (["u^2 + v^2/r^2 + abs(r)^3", "--coordinates", "r, s", "--momenta", "u v", "--domain", "r > 0"], 0, "polar"),
        (["-p_t^2+p_x^2+x^3"], 0, "coordinates: t, x"),
        ([FAMILY, "--cases"], 0, "b = 6"),
        (["(p_x^2 + p_y^2 + p_z^2)/(1 + x*y + y*z^2)"], 3, "undecided"),
    ],
)
def test_answers_and_exit_codes(run, arguments, code, words):
    status, out, err = run(*arguments)
    assert (status, err) == (code, "") and words in out


@pytest.mark.parametrize(
    "arguments, words",
    [
        (["p1^2 + p2^2 + (q1"], "never closed"),
        (["--example", "nothing"], "the examples are"),
        (["--example", "stark:3"], "no number"),
        (["--file", "/nonexistent/h.txt"], "cannot read"),
        ([HENON_HEILES, "--timeout", "-1"], "positive"),
        ([FAMILY, "--cases", "--parameters", "c"], "c is not a parameter"),
    ],
)
def test_bad_input_goes_to_standard_error(run, arguments, words):
    status, out, err = run(*arguments)
    assert (status, out) == (2, "") and words in err


def test_a_time_limit_covers_the_reading_too(run):
    status, _, err = run(HENON_HEILES, "--timeout", "1e-9")
    assert status == 3 and "undecided: the time limit passed" in err


def test_file_and_standard_input(run, tmp_path, monkeypatch):
    data = f"# a comment\r\nH := {HENON_HEILES};\r\n".encode("utf-16")
    (tmp_path / "h.txt").write_bytes(data)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert run("--file", str(tmp_path / "h.txt")) == run() == run(HENON_HEILES)


def test_json(run):
    data = json.loads(run("--example", "stark", "--json")[1])
    assert (data["format"], data["version"], data["input"]["parameters"]) == ("sage-lsep", 1, ["F", "k"])
    (web,) = data["separation"]["webs"]
    assert web["name"] == "rotational parabolic" and web["separated_equations"][2] == "1/2*P3^2 == h2"
    (large,) = json.loads(run("--example", "anharmonic_oscillator:15", "--json")[1])["separation"]["webs"]
    assert (large["name"], large["coordinates"]) == ("ellipsoidal", None)
    assert json.loads(run(FAMILY, "--cases", "--json")[1])["cases"]["complete"] is True
    assert json.loads(run(HENON_HEILES, "--tensors", "--json")[1])["l_tensors"]["basis"][1] == [
        ["3", "2*q1"],
        ["2*q1", "4*q2"],
    ]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize(
    "arguments",
    [
        ["--example", "anharmonic_oscillator:3"],
        ["--example", "kepler", "--all"],
        ["--example", "schwarzschild", "--tensors"],
        [FAMILY, "--cases"],
        ["p_x_1^2 + p_y__2^2 + lambda*my_f_1(x_1)*a_b_c + Alpha_*y__2^2 + input*end*x_1 + U(x_1)^2"],
        ["(p_x^2 + p_y^2 + p_z^2)/(1 + b_1*x*y + y*z^2)", "--cases"],
    ],
)
def test_latex_compiles(run, tmp_path, arguments):
    (tmp_path / "result.tex").write_text(run(*arguments, "--latex")[1])
    done = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "result.tex"], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 0, done.stdout[-600:]


def test_plot(run, tmp_path):
    target = tmp_path / "web.png"
    status, out, err = run("--example", "kepler:2", "--plot", str(target))
    assert status == 2 and "separable" in out and "missing: k" in err
    assert run("--example", "kepler:2", "--plot", str(target), "--values", "k=1/2", "--web", "parabolic")[0] == 0
    assert target.read_bytes().startswith(b"\x89PNG")
