"""The command line."""

import io
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from sage_lsep import catalog
from sage_lsep.cli import main
from sage_lsep.cli.arguments import DESCRIPTION

ROOT = Path(__file__).parent.parent
HENON_HEILES = "p1^2 + p2^2 + (q1^2 + q2^2)/2 + q1^2*q2 + 2*q2^3"
CHAOS = "V(x, y) = (x^2 + y^2)/2 + x^2*y - y^3/3"
PENDULUM = "p^2/2 - cos(q)"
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
    assert all(word in done.stdout for word in ("Verdict: separable", "parabolic", "Conserved", "Separated"))


def test_help_needs_no_sage_and_the_error_says_how_to_get_it():
    start = "import sys; sys.modules['sage'] = None; from sage_lsep.cli import main; "
    done = python("-c", start + "main(['--help'])")
    kinds = ("LaTeX", "Lagrangian", "line element", "potential", "examples:", "exit codes:")
    assert done.returncode == 0 and all(word in done.stdout for word in kinds)
    done = python("-c", start + "sys.exit(main(['p^2 + q^2']))")
    assert done.returncode == 4 and "passagemath" in done.stderr and "Traceback" not in done.stderr


@pytest.mark.parametrize(
    "arguments, code, words",
    [
        (["--example", "periodic_toda:3"], 0, "not separable"),
        (["--example", "kepler:2", "--web", "3"], 0, "Separable in parabolic"),
        (["--example", "kepler:2", "--integrals", "2"], 0, "dimension 5"),
        (["--example", "spherical_pendulum", "--integrals", "1", "--invariant"], 0, "dimension 1"),
        (["--example", "kepler:2", "--killing", "2"], 0, "dimension 6"),
        (["--example", "kepler:2", "--integrals", "2", "--algebra", "--fragment"], 0, r"\begin{tabular}"),
        (["--example", "kepler:2", "--schrodinger", "--hbar", "hbar"], 0, "hbar^2"),
        (["--example", "uniform_field", "--orthogonal"], 0, "Verdict: separable"),
        (["(p_x^2 + p_y^2 - x^4 - y^6)/(1 + x*y)", "--energy", "0"], 0, "Verdict: separable"),
        ([FAMILY, "--values", "b=2"], 0, "polar"),
        ([FAMILY, "--cases", "--orthogonal", "--subcases"], 0, "b = 6"),
        ([FAMILY, "--integrable", "2", "--parameters", "b"], 0, "b = 6"),
        (["--example", "kepler:2", "--all"], 0, "Separable in elliptic"),
        (["--example", "neumann", "--tensors"], 0, "dimension 2, proved complete"),
        (["u^2 + v^2/r^2 + abs(r)^3", "--coordinates", "r, s", "--momenta", "u v", "--domain", "r > 0"], 0, "polar"),
        (["-p_t^2+p_x^2+x^3"], 0, "coordinates: t, x"),
        ([FAMILY, "--cases"], 0, "b = 6"),
        (["--example", "smorodinsky_winternitz", "--integrals", "2", "--algebra"], 3, "ask for degree 3"),
        ([CHAOS, "--integrability"], 0, "Verdict: not integrable"),
        (["V(x, y) = f(x)*y^2", "--integrability", "1"], 3, "Verdict: undecided"),
        (["p^2/2 + g/q^2", "--time", "t"], 0, "dimension 3"),
        (["L = (xdot^2 + ydot^2)/2 - y", "--constraint", "x^2 + y^2 = 1"], 0, "Verdict: separable"),
        (["--example", "spherical_pendulum", "--reduce", "p_phi=1"], 0, "coordinates: theta;"),
        (["M1^2 + 2*M2^2", "--brackets", "so(3)", "--variables", "M1, M2, M3", "--casimirs", "2"], 0, "M3^2"),
        (["ds^2 = dx^2 + dy^2 + dz^2", "--killing", "1", "--conformal"], 0, "dimension 10"),
        (["ds^2 = dx^2 + dy^2 + dz^2", "--killing-yano", "2"], 0, "dimension 4"),
        (["(p_x^2 + p_y^2)/2 + V(x, y)", "--conditions"], 0, "V"),
        (["--example", "kepler:2", "--potentials"], 0, "F2(arctan2(y, x))"),
        ([PENDULUM, "--solution", "q=1, p=1/2"], 0, "sn("),
        ([PENDULUM, "--action-formulas", "q=1, p=1/2"], 0, "H is not written in the actions"),
        (["p^2/2 + 2*q^2", "--action-formulas"], 0, "H = 2*J1"),
        (["p^2/2 + q^2/2", "--trajectory", "q=1, p=0", "--times", "0, pi/3"], 0, "0.5"),
        (["p^2/2 + q^2/2", "--point", "2", "--angles", "0"], 0, "q = -2"),
        (["V(x, y) = 1/sqrt(x^2 + y^2)", "--deflection", "x=3, y=4, p_x=-1, p_y=-1/2"], 0, "0.603764069087"),
        (["--example", "schwarzschild", "--circular", "r", "--plane", "theta=pi/2"], 0, "6*M"),
        (["--example", "schwarzschild", "--values", "M=1", "--shadow", "1"], 0, "5.196"),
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
        (["kepler"], "use --example kepler"),
        ([FAMILY, "--integrals", "0"], "whole number"),
        ([FAMILY, "--values", "b"], "name=value"),
        (["--file", "/nonexistent/h.txt"], "cannot read"),
        ([HENON_HEILES, "--timeout", "-1"], "positive"),
        ([FAMILY, "--cases", "--parameters", "c"], "c is not a parameter"),
        ([FAMILY, "--actions", "x=1/0"], "x"),
        ([FAMILY, "--actions", "w=1"], "w is not one of"),
    ],
)
def test_bad_input_goes_to_standard_error(run, arguments, words):
    status, out, err = run(*arguments)
    assert (status, out) == (2, "") and words in err


def test_a_time_limit_covers_the_reading_too(run):
    status, _, err = run(HENON_HEILES, "--timeout", "1e-9")
    assert status == 3 and "undecided: the time limit passed" in err


def test_a_division_by_zero_in_hbar_is_named(run):
    status, _, err = run(PENDULUM, "--schrodinger", "--hbar", "1/0")
    assert status == 2 and "infinite or undefined" in err


def test_a_certificate_is_written(run, tmp_path):
    assert run(HENON_HEILES, "--integrals", "2", "--certificate", str(tmp_path / "check.py"))[0] == 0
    assert "proved: " in python(str(tmp_path / "check.py")).stdout
    status, out, err = run(PENDULUM, "--certificate", str(tmp_path / "nowhere" / "check.py"))
    assert status == 2 and "Verdict" in out and "cannot write" in err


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
    options = "--values k=1/2 --web parabolic --orbit x=1,y=0,p_x=0,p_y=0 --duration 3 --window -2,2,-2,2".split()
    status, _, err = run("--example", "kepler:2", "--plot", str(target), *options)
    assert status == 0 and "warning: the orbit ends at time 1.571" in err and target.read_bytes().startswith(b"\x89PNG")


def test_a_system_without_a_web_gets_a_poincare_section(run, tmp_path):
    target = tmp_path / "section.svg"
    status, _, err = run(CHAOS, "--plot", str(target))
    assert status == 2 and "--poincare" in err
    status, out, _ = run(CHAOS, "--poincare", str(target), *"--energy 1/8 --orbits 2 --duration 20 --json".split())
    assert status == 0 and json.loads(out)["poincare_section"]["complete"] and b"<svg" in target.read_bytes()


def test_the_actions_of_a_kepler_orbit(run):
    out = run("--example", "kepler:2", "--values", "k=1", "--actions", "x=1, y=0, p_x=1/5, p_y=1", "--json")[1]
    assert json.loads(out)["orbit"]["actions"] == pytest.approx([0.96**-0.5 - 1, 1])


@pytest.mark.parametrize(
    "arguments, words",
    [
        ("--algebra", "needs --integrals or --killing"),
        ("--cases --integrals 2", "does not go with"),
        ("--json --latex", "does not go with"),
        ("--orbit x=1", "needs --plot or --poincare"),
        ("--plot web.txt", "must end in"),
        ("--domain x>0", "an example has its own"),
    ],
)
def test_options_that_do_not_go_together(capsys, arguments, words):
    with pytest.raises(SystemExit) as stop:
        main(["--example", "kepler", *arguments.split()])
    assert stop.value.code == 2 and words in capsys.readouterr().err


def test_the_list_of_examples_is_one_name_a_line(run):
    assert run("--example", "list")[1].split() == catalog.__all__
    assert "black hole" in run("--example", "list", "--all")[1]


@pytest.mark.parametrize("system", re.findall("'(.*)'", DESCRIPTION))
def test_each_kind_of_input_in_the_help_is_read(run, system):
    assert run(system, "--integrals", "1")[0] == 0


def test_the_manual_names_every_flag(capsys):
    with pytest.raises(SystemExit):
        main(["--help"])
    pages = capsys.readouterr().out, (ROOT / "docs" / "command-line.md").read_text(encoding="utf-8")
    flags, described = (set(re.findall(r"--[a-z][a-z-]*", page)) for page in pages)
    assert flags == described
