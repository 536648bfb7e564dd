import json
import signal
import subprocess
import sys
import time
from dataclasses import fields
from pathlib import Path

import pytest

import grasp
from grasp.cli import main

LINKS = "from,to,cost\nRecife,Natal,3\nNatal,Fortaleza,5\nRecife,Fortaleza,9\nFortaleza,Belém,4\n"
SOLVE = "solve links.csv --demands demands.csv"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("links.csv").write_text(LINKS, "utf-8")
    Path("demands.csv").write_text("from,to\nRecife,Natal\nRecife,Fortaleza\n")

    def run(command, status=0):
        try:
            code = main(command.split())
        except SystemExit as stop:
            code = stop.code
        output = capsys.readouterr()
        assert code == status, output.err
        return output.err if status > 1 else output.out

    return run


def test_json_is_one_object_and_the_file_holds_the_same(run):
    printed = json.loads(run(f"{SOLVE} --json -o design.json --seed 1 --iterations 4"))
    assert printed == json.loads(Path("design.json").read_text("utf-8"))
    assert printed["edges"] == [["Recife", "Natal", 3], ["Natal", "Fortaleza", 5]]
    assert printed["routes"][1]["path"] == ["Recife", "Natal", "Fortaleza"]
    keys = ("format", "cost", "seed", "iterations", "stop_reason")
    assert [printed[key] for key in keys] == [1, 8, 1, 4, "iterations"]


@pytest.mark.parametrize(
    ("flags", "lines"),
    [
        ("--demands demands.csv", ["cost     8", "hop limit 2", "Recife - Natal  3"]),
        ("--demands demands.csv --hops 1", ["cost     12", "hop limit 1"]),
        ("--root Recife", ["cost     16"]),
        ("--root Recife --hops none --bound", ["bound    12, gap 0.00%", "no hop limit"]),
        ("--terminals Natal,Belém --exact", ["cost     9", "optimal"]),
        ("--all-pairs Recife,Natal,Fortaleza --preset classic --backend pure", ["cost     8"]),
    ],
)
def test_the_summary(run, flags, lines):
    summary = run(f"solve links.csv {flags}")
    assert [line for line in lines if line not in summary] == []


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("solve missing.csv", 2, "missing.csv"),
        ("solve links.csv", 2, "--demands"),
        ("solve links.csv --root Recif", 2, "Recife"),
        ("solve links.csv --root Recife --hops 1", 3, "needs 2 hops"),
        (f"{SOLVE} --hops 0", 2, "hop limit"),
        (f"{SOLVE} --noise 0.5", 2, "perturbation"),
        (f"{SOLVE} --time-limit -1", 2, "time_limit"),
        (f"{SOLVE} --iterations 999999999 -o nowhere/design.json", 2, "nowhere"),
        (f"{SOLVE} --iterations 999999999 --plot design.doc", 2, "png"),
        (f"{SOLVE} -o links.csv", 2, "input files"),
        (f"{SOLVE} --start links.csv", 2, "links.csv"),
        ("generate --nodes 3 --demands 9", 2, "demands"),
    ],
)
def test_failures_have_a_status_and_a_cause(run, command, status, message):
    assert message in run(command, status)


def test_generate_solve_check_and_start(run):
    run("generate --nodes 20 -o a20.txt")
    cost = json.loads(run("solve a20.txt --iterations 4 --json -o design.json"))["cost"]
    assert run("check a20.txt design.json").startswith(f"valid: cost {cost}")
    assert "limit is 1" in run("check a20.txt design.json --hops 1", status=1)
    again = run("solve a20.txt --preset classic --iterations 1 --start design.json --json")
    assert json.loads(again)["cost"] <= cost


def test_every_option_has_a_flag_and_flags_change_a_file(run, monkeypatch):
    assert "--elite-size" not in run("solve --help")
    usage = run("solve --help-all")
    assert all(f"--{option.name.replace('_', '-')}" in usage for option in fields(grasp.Config))
    configs = []

    def solve(instance, config, **options):
        configs.append(config)
        return grasp.solve(instance, config, **options)

    monkeypatch.setattr("grasp.cli.solve.solve", solve)
    grasp.Config.classic(memory=True).save("config.toml")
    run(f"{SOLVE} --config config.toml --no-memory --alpha reactive --alphas 0.1,0.4")
    assert configs == [grasp.Config.classic(alpha="reactive", alphas=(0.1, 0.4))]


def test_sweep(run):
    rows = json.loads(run("sweep links.csv --root Recife --hops 1..3 --json --plot s.svg"))["sweep"]
    assert [(row["hops"], row["cost"]) for row in rows] == [(1, None), (2, 16), (3, 12)]
    assert "25.0%" in run("sweep links.csv --root Recife --hops 2,none")
    assert "<svg" in Path("s.svg").read_text("utf-8")


def test_compare(run):
    table = run(
        "compare links.csv --root Recife --configs default classic+relinking=mixed --seeds 2 "
        "--iterations 3 -o runs.csv --plot-convergence c.png --plot-time-to-target t.png"
    )
    assert "classic+relinking=mixed" in table
    assert len(Path("runs.csv").read_text("utf-8").splitlines()) == 5
    assert all(Path(name).read_bytes().startswith(b"\x89PNG") for name in ("c.png", "t.png"))


def test_the_demo(run):
    assert json.loads(run("demo --json"))["cost"] == 8555


def test_a_progress_bar_goes_to_a_terminal_only(run, capsys, monkeypatch):
    main([*SOLVE.split(), "--json"])
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    main([*SOLVE.split(), "--json"])
    output = capsys.readouterr()
    assert "%" in output.err
    assert json.loads(output.out)["cost"] == 8


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_writes_the_best_design_and_exits_with_130(run):
    run("generate --nodes 60 -o a60.txt")
    command = "-m grasp solve a60.txt --time-limit 600 --checkpoint run -o design.json"
    # A shell starts background jobs with Ctrl-C ignored, and children inherit that.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen([sys.executable, *command.split()], stdout=subprocess.DEVNULL) as process:
        signal.signal(signal.SIGINT, previous)
        while not Path("run").exists() and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
    assert process.returncode == 130
    assert json.loads(Path("design.json").read_text())["stop_reason"] == "interrupted"
    run("check a60.txt design.json")


@pytest.mark.parametrize(
    "command",
    [
        f"{SOLVE} -o out.json --checkpoint ./out.json",
        f"{SOLVE} --plot out.png --plot-convergence out.png",
        "generate --nodes 5 -o out.txt --demands-output out.txt",
    ],
)
def test_two_outputs_with_one_name_are_refused(run, command):
    assert "two outputs have that name" in run(command, 2)
    assert not list(Path().glob("out*"))


def test_configurations_to_compare_are_distinct_and_may_hold_exponents(run):
    compare = "compare links.csv --demands demands.csv --iterations 1 --seeds 1 --configs"
    assert "twice" in run(f"{compare} classic classic", 2)
    assert "alpha=0.03e+1" in run(f"{compare} classic+alpha=0.03e+1")


def test_a_second_ctrl_c_does_not_cost_the_file(run, monkeypatch):
    def write_between_interrupts(result, path, **options):
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGINT)
        write(result, path, **options)

    write = grasp.write
    monkeypatch.setattr(grasp, "write", write_between_interrupts)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        run(f"{SOLVE} --iterations 1 -o design.json")
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert json.loads(Path("design.json").read_text("utf-8"))["cost"] == 8
