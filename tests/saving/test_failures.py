"""What an unattended run meets at night: files that will not move, closed streams, threads."""

import contextlib
import io
import json
import os
import pty
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import squaretab as st
from squaretab.plugins.guard import PluginError, guarded
from squaretab.saving.atomic_write import replace_all
from squaretab_reports.figures import formulas
from support import A_TEXT, A

QUICK = "-m phi --interval wald --model none --test none"


@pytest.fixture(scope="module")
def analysis():
    return st.analyse(A, "phi", intervals="wald", models=[], tests=[])


def refusing(monkeypatch, method, error, when=lambda *_: True):
    real = getattr(os, method)

    def call(*arguments, **options):
        if when(*arguments):
            raise error
        return real(*arguments, **options)

    monkeypatch.setattr(os, method, call)


def onto_the_last(source, target):
    return (Path(source).name, Path(target).name) == ("new", "last.json")


@pytest.mark.parametrize("links", [True, False])
@pytest.mark.parametrize("fault", [PermissionError(13, "In use"), KeyboardInterrupt()], ids=repr)
def test_outputs_are_put_back_when_a_later_one_will_not_move(
    analysis, write, monkeypatch, fault, links
):
    old = [write("last night", name) for name in ("first.csv", "last.json")]
    before = [(path.stat().st_ino, path.stat().st_mtime_ns) for path in old]
    refusing(monkeypatch, "replace", fault, onto_the_last)
    if not links:
        refusing(monkeypatch, "link", PermissionError(1, "Not on this file system"))
    with pytest.raises((st.OutputError, KeyboardInterrupt)) as caught:
        analysis.save("first.csv", "fresh.csv", "last.json")
    assert str(caught.value) in ("Cannot write last.json: In use.", "")
    assert sorted(Path().iterdir()) == old
    assert [path.read_text() for path in old] == ["last night"] * 2
    assert [(path.stat().st_ino, path.stat().st_mtime_ns) for path in old] == before


def test_a_file_that_cannot_be_put_back_is_kept_and_named(analysis, write, monkeypatch):
    write("last night", "first.csv")
    refusing(
        monkeypatch,
        "replace",
        OSError(5, "Input/output error"),
        lambda source, target: onto_the_last(source, target) or Path(source).name == "old",
    )
    with pytest.raises(st.OutputError, match=r"first\.csv could not be put back") as caught:
        analysis.save("first.csv", "last.json")
    assert Path(str(caught.value).split(" is ")[-1].rstrip(".")).read_text() == "last night"


def test_a_replaced_file_keeps_its_mode_owner_and_links(analysis, write, monkeypatch):
    old = write("last night", "real/r.json")
    old.chmod(0o640)
    Path("r.json").symlink_to(old)
    if os.geteuid() == 0:
        os.chown(old, 1234, 5678)
    before = old.stat()
    analysis.save("r.json")
    after = old.stat()
    assert st.load(old) == analysis and Path("r.json").is_symlink()
    assert (after.st_uid, after.st_gid, after.st_mode) == (before.st_uid, before.st_gid, 0o100640)
    assert list(old.parent.iterdir()) == [old]
    if os.geteuid() == 0:
        refusing(monkeypatch, "chown", PermissionError(1, "No"), lambda _, owner, __: owner >= 0)
        with pytest.warns(st.SquaretabWarning, match="former owner"):
            analysis.save("r.json")
        assert old.stat().st_gid == 5678


@pytest.mark.parametrize("kind", ["a pipe", "a device", "a link to an open stream"])
def test_only_a_plain_file_is_replaced(analysis, cli, write, kind):
    path = Path("r.json")
    terminal, its_other_end = pty.openpty()  # a device of this test's own
    with write("so far", "log").open() as log:
        if kind == "a pipe":
            os.mkfifo(path)
        else:
            device = os.ttyname(its_other_end)
            path.symlink_to(device if kind == "a device" else f"/dev/fd/{log.fileno()}")
        before = path.stat().st_ino
        for command in ("report", "simulate"):
            run = cli(f"{command} -o other.json -o r.json", write(A_TEXT))
            assert (run.code, run.err.count("\n"), f"r.json: it is {kind}" in run.err) == (
                1,
                1,
                True,
            )
        with pytest.raises(st.OutputError, match=kind):
            replace_all({Path("other.json"): b"", path: b""})
        assert path.stat().st_ino == before
    os.close(terminal), os.close(its_other_end)
    assert sorted(map(str, Path().iterdir())) == ["log", "r.json", "t.csv"]


def test_relative_xdg_folders_are_ignored(write, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", "cache")
    assert formulas._cache_path("x").is_relative_to(Path.home())
    monkeypatch.setenv("XDG_CONFIG_HOME", "config")
    write("import matplotlib\nmatplotlib.get_cachedir(), matplotlib.get_configdir()", "p.py")
    assert shell("plugins --plugin p.py").returncode == 0
    assert list(Path().iterdir()) == [Path("p.py")]


def shell(command):
    """`command` may have redirections."""
    line = f'exec "$0" -m squaretab {command}'
    return subprocess.run(["sh", "-c", line, sys.executable], capture_output=True, check=False)


WITH_A_WARNING = "x,y\n1,2\n2,1\n1,2\n1,\n"


def test_a_report_needs_no_stream(write):
    write(WITH_A_WARNING)
    assert shell(f"report t.csv {QUICK} -o r.json <&- >&- 2>&-").returncode == 0
    assert st.load("r.json").tables[0].n == 3


@pytest.mark.parametrize("log", ["2>&-", "2</dev/null"], ids=["closed", "unwritable"])
def test_without_a_log_the_results_are_whole(write, log):
    write(WITH_A_WARNING)
    done = shell(f"compute t.csv -m phi --format json {log}")
    assert (done.returncode, json.loads(done.stdout)["tables"][0]["n"]) == (0, 3)


@pytest.mark.parametrize(
    ("command", "code", "words"),
    [
        ("t.csv >&-", 1, b"standard output: it is closed"),
        ("t.csv 1</dev/null", 1, b"Cannot write to standard output"),
        ("- <&-", 2, b"standard input"),
    ],
)
def test_a_stream_that_is_needed_and_missing(write, command, code, words):
    write(A_TEXT)
    done = shell(f"compute -m phi {command}")
    assert (done.returncode, done.stderr.count(b"\n")) == (code, 1) and words in done.stderr


@contextlib.contextmanager
def in_another_thread(context):
    """Gives two functions, which make that thread enter and leave the context."""
    with ThreadPoolExecutor(1) as thread:
        yield (
            lambda: thread.submit(context.__enter__).result(),
            lambda: thread.submit(context.__exit__, None, None, None).result(),
        )


def test_the_guard_does_not_bring_back_another_threads_buffer(capsys):
    with in_another_thread(contextlib.redirect_stdout(io.StringIO())) as (enter, leave):
        enter()
        with guarded():
            leave()
    print("mine")
    assert capsys.readouterr().out == "mine\n"


def test_the_guard_does_not_take_away_another_threads_buffer(capsys):
    before = sys.stdout
    with in_another_thread(contextlib.redirect_stdout(buffer := io.StringIO())) as (enter, leave):
        with guarded():
            enter()
        assert sys.stdout is buffer
        leave()
    print("mine")
    with guarded():
        pass
    assert (capsys.readouterr().out, sys.stdout) == ("mine\n", before)


def test_guards_that_overlap_each_hear_their_own_thread():
    before = sys.stdout
    with in_another_thread(guarded()) as (enter, leave):
        enter()
        with pytest.raises(PluginError, match="printed 'late'"), guarded():
            leave()
            sys.stdout.writelines(["la", "te"])
    assert sys.stdout is before


def test_a_lone_thread_gets_back_the_stream_that_a_plugin_took(monkeypatch):
    monkeypatch.setattr(threading, "active_count", lambda: 1)
    before = sys.stdout
    with guarded():
        sys.stdout = io.StringIO()
    assert sys.stdout is before


def test_the_guard_without_standard_output(monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    with guarded(), ThreadPoolExecutor(1) as thread:
        thread.submit(print, "unheard", flush=True).result()
    assert sys.stdout is None
