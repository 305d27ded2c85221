"""C models are compiled on the fly, and the cache never serves a wrong or untrusted object."""

import fcntl
import os
import shlex
import shutil
import signal
import stat

import pytest

SAYER = r"""#include <cwarp.h>
%s
static void handle(cw_ctx *cw, void *state, const cw_event *e) {}
static void start(cw_ctx *cw, void *state) { cw_print(cw, "%%s", %s); }
static void build(cw_builder *b)
{
    cw_add(b, &(cw_type){.name = "sayer", .start = start, .handle = handle}, 1);
}
CW_MODEL(build)
"""
HELLO = SAYER % ("", '"hello"')
FROM_HEADER = SAYER % ('#include "word.h"', "WORD")
MAX_BYTES = 256 << 20
MAX_FILES = 1000


class Workshop:
    """Runs models with a cache of their own, and a compiler that counts its compilations."""

    def __init__(self, cwarp, folder):
        self.cwarp = cwarp
        self.cache = folder / "the cache"
        self.log = folder / "compiler.log"
        self.log.touch()
        self.compiler = folder / "my cc"
        self.set_compiler('exec cc "$@" -O0 -g0')  # which only saves time

    def set_compiler(self, script):
        log = shlex.quote(str(self.log))
        self.compiler.write_text(f'#!/bin/sh\necho "$*" >> {log}\n{script}\n')
        self.compiler.chmod(0o755)

    def start(self, model="model.c", *args, **env):
        env = {"CC": self.compiler, "CWARP_CACHE": self.cache, "CWARP_CFLAGS": None} | env
        return self.cwarp.start("run", "--quiet", *args, "--", model, env=env)

    def run(self, model="model.c", *args, expect=0, **env):
        return self.start(model, *args, **env).wait(expect)

    @property
    def compilations(self):
        return self.log.read_text().count(" -o ")

    def objects(self):
        return sorted(self.cache.glob("*.so"))


@pytest.fixture
def shop(cwarp, tmp_path):
    return Workshop(cwarp, tmp_path)


def test_a_hit_does_not_run_the_compiler(shop, write_model):
    model = write_model(HELLO)
    first = shop.run()
    assert (first.stdout, first.stderr, first.summary["model"]) == ("hello", "", "model.c")
    calls = shop.log.read_text()
    assert "-ffp-contract=off" in calls and shop.compilations == 1

    model.write_text(HELLO)  # a new time stamp, the same content
    assert shop.run("model.c", "--lps", 2).stdout == "hello"
    assert shop.log.read_text() == calls
    assert stat.S_IMODE(shop.cache.stat().st_mode) == 0o700
    assert sorted(path.suffix for path in shop.cache.iterdir()) == [".inputs", ".so"]


def test_content_of_every_header_counts(shop, write_model):
    folder = "-odd $name #1"
    write_model(FROM_HEADER, f"{folder}/model.c")
    write_model('#include "sub dir/inner.h"\n', f"{folder}/word.h")
    for word, compilations in [("one", 1), ("two", 2), ("two", 2), ("one", 2)]:
        inner = write_model(f'#define WORD "{word}"\n', f"{folder}/sub dir/inner.h")
        os.utime(inner, (0, 0))  # neither time nor size gives the change away
        assert (shop.run(f"{folder}/model.c").stdout, shop.compilations) == (word, compilations)
    inner.unlink()
    assert "inner.h" in shop.run(f"{folder}/model.c", expect=2).stderr


def test_source_flags_and_compiler_count(shop, write_model):
    write_model(SAYER % ("", "WORD"))
    assert shop.run(CWARP_CFLAGS="""'-DWORD="a  $b"'""").stdout == "a  $b"
    assert shop.run(CWARP_CFLAGS=r"-DWORD=\"c\"").stdout == "c"
    assert shop.run(CC=rf"'{shop.compiler}' -DWORD=\"d\"").stdout == "d"
    for word in "ef":
        shop.set_compiler(rf'exec cc -DWORD=\"{word}\" "$@"')
        assert shop.run().stdout == word
    write_model(HELLO)
    assert shop.run().stdout == "hello"
    assert "CWARP_CFLAGS has a quote" in shop.run(CWARP_CFLAGS="'-O1", expect=2).stderr


def test_further_sources_and_their_headers_count(shop, write_model):
    write_model(SAYER % ("const char *word(void);", "word()"))
    write_model('#include "word.h"\nconst char *word(void) { return WORD; }\n', "helper.c")
    for word in ["one", "two", "two"]:
        write_model(f'#define WORD "{word}"\n', "word.h")
        assert shop.run(CWARP_CFLAGS="helper.c").stdout == word
    assert shop.compilations == 2


def test_header_saved_during_a_compilation(shop, write_model):
    write_model(FROM_HEADER)
    write_model('#define WORD "old"\n', "word.h")
    write_model('#define WORD "new"\n', "next.h")
    shop.set_compiler('case "$*" in *" -o "*) mv next.h word.h;; esac\nexec cc "$@"')
    assert shop.run().stdout == "new"
    write_model('#define WORD "old"\n', "word.h")
    assert shop.run().stdout == "old"


@pytest.mark.parametrize(
    "prelude, message",
    [
        ("int broken = ;", "model.c:2:"),
        ("int f(void) { return cw_sned(); }", "cw_sned"),
        ('#include "absent.h"', "absent.h"),
    ],
)
@pytest.mark.thinned
def test_the_compiler_speaks_for_itself(shop, write_model, prelude, message):
    write_model(SAYER % (prelude, '""'))
    run = shop.run(expect=2, LC_ALL="C")
    assert message in run.stderr and run.stderr.endswith("cwarp: model.c did not compile\n")
    assert run.stdout == "" and not list(shop.cache.iterdir())


def test_a_model_may_be_several_files(shop, cwarp, write_model):
    write_model(SAYER % ("const char *word(void);", "word()"))
    alone = shop.run(expect=2, LC_ALL="C")
    assert "undefined reference to" in alone.stderr and "Name all the C files" in alone.stderr
    assert "can't read the model word.c" in shop.run("word.c", "model.c", expect=2).stderr

    other = write_model('const char *word(void) { return "one"; }\n', "my parts/WORD.C")
    assert shop.run("model.c", other).stdout == "one"
    other.write_text('const char *word(void) { return "two"; }\n', encoding="utf-16")
    assert shop.run("model.c", other).stdout == "two"

    assert "would overwrite" in shop.run(other, "--trace", other, "model.c", expect=2).stderr
    (cwarp.folder / "hosts").write_text("here\n")
    rsh = """sh -c 'exec sh -c "$1"'"""
    assert shop.run(other, "model.c", "--hosts", "hosts", "--rsh", rsh).stdout == "two"
    assert shop.run("model.c", other, "--hosts", "hosts", "--rsh", rsh).stdout == "two"


def test_a_command_to_paste_names_all_the_files(cwarp, write_model):
    write_model(SAYER % ("const char *word(cw_ctx *cw);", "word(cw)"))
    write_model('#include <cwarp.h>\n'
                'const char *word(cw_ctx *cw) { cw_fail(cw, "no word"); return ""; }\n', "a b.c")
    told = cwarp("sweep", "model.c", "a b.c", "-q", expect=1).stderr
    command = told.split("To repeat it: ")[1].splitlines()[0]
    assert "no word" in cwarp(*shlex.split(command)[1:], expect=1).stderr


def test_warnings_show_once_and_do_not_stop_the_run(shop, write_model):
    write_model(SAYER % ("#warning careful", '"hello"'))
    run = shop.run()
    assert run.stdout == "hello" and run.stderr.count("model.c:2:") == 1


def test_source_without_a_model(shop, write_model):
    write_model("int unrelated;\n")
    run = shop.run(expect=2)
    assert "CW_MODEL" in run.stderr and "model.c" in run.stderr


def test_missing_compiler_says_what_to_install(shop, write_model, tmp_path):
    write_model(HELLO)
    run = shop.run(CC=None, PATH=tmp_path, expect=2)
    assert "no 'cc'" in run.stderr and "apt install gcc" in run.stderr


def test_a_model_keeps_its_own_names(shop, write_model):
    write_model(SAYER % ('const char *getlogin(void) { return "mine"; }', "getlogin()"))
    assert shop.run().stdout == "mine"


@pytest.mark.parametrize(
    "source_encoding, header_encoding",
    [
        ("utf-16", "utf-8-sig"),
        ("utf-8-sig", "utf-16"),
        ("utf-16-be", "utf-16-le"),
        ("utf-32", "utf-32-be"),
    ],
)
@pytest.mark.thinned
def test_files_as_editors_save_them(shop, tmp_path, source_encoding, header_encoding):
    (tmp_path / "my models").mkdir()
    model = tmp_path / "my models/MODEL.C"
    model.write_text(FROM_HEADER, encoding=source_encoding, newline="\r\n")
    for word in ["é\U0001f600", "two", "two"]:
        header = f'#define WORD \\\n "{word}"\n'
        model.with_name("word.h").write_text(header, encoding=header_encoding, newline="\r\n")
        assert shop.run("my models/MODEL.C").stdout == word
    assert shop.compilations == 2


def test_errors_in_utf16_name_the_original(shop, tmp_path):
    model = tmp_path / "model.c"
    model.write_text(SAYER % ("int broken = ;", '""'), encoding="utf-16")
    assert "\nmodel.c:2:" in "\n" + shop.run(expect=2).stderr
    model.write_bytes(HELLO.encode("utf-16")[:-1])
    assert "model.c: it starts like UTF-16" in shop.run(expect=2).stderr


@pytest.mark.skipif(not shutil.which("clang"), reason="clang is not installed")
def test_clang(shop, write_model):
    write_model(FROM_HEADER, "a b/model.c")
    shop.set_compiler('exec clang "$@"')
    for word in ["one", "one", "two"]:
        write_model(f'#define WORD "{word}"\n', "a b/word.h")
        run = shop.run("a b/model.c")
        assert (run.stdout, run.stderr) == (word, "")
    assert shop.compilations == 2


def test_where_the_cache_is(shop, write_model, tmp_path):
    write_model(HELLO)
    shop.run(CWARP_CACHE=None, XDG_CACHE_HOME=tmp_path / "xdg", HOME=tmp_path / "home")
    assert list(tmp_path.glob("xdg/cwarp/*.so")) and not (tmp_path / "home").exists()
    shop.run(CWARP_CACHE=None, XDG_CACHE_HOME=None, HOME=tmp_path / "home")
    assert list(tmp_path.glob("home/.cache/cwarp/*.so"))
    assert shop.run(CWARP_CACHE=None, XDG_CACHE_HOME=None, HOME=None).stdout == "hello"


def test_unwritable_cache_falls_back(shop, write_model):
    run = shop.run("model.c", "--lps", 2, CWARP_CACHE=write_model(HELLO) / "cache")
    assert run.stdout == "hello" and "not using the cache" in run.stderr
    assert not os.listdir(shop.cwarp.tmpdir)


@pytest.mark.parametrize("flaw", ["group", "world", "parent", "owner"])
@pytest.mark.thinned
def test_cache_open_to_others_is_not_trusted(shop, write_model, tmp_path, flaw):
    if flaw == "owner" and os.geteuid() != 0:
        pytest.skip("only root can give a folder away")
    write_model(HELLO)
    shop.cache = tmp_path / "parent/cache"
    shop.run()
    if flaw == "owner":
        os.chown(shop.cache, 12345, -1)
    elif flaw == "parent":
        shop.cache.parent.chmod(0o777)
    else:
        shop.cache.chmod(0o770 if flaw == "group" else 0o707)
    run = shop.run()
    assert run.stdout == "hello" and shop.compilations == 2
    assert "not using the cache" in run.stderr and "other user" in run.stderr


def test_damaged_entries_are_replaced(shop, write_model):
    write_model(HELLO)
    shop.run()
    [cached] = shop.objects()
    [inputs] = shop.cache.glob("*.inputs")
    damages = [
        lambda: os.truncate(cached, 5000),
        lambda: os.truncate(cached, 0),
        lambda: cached.chmod(0o666),
        lambda: inputs.write_bytes(b"model.c\0\xff"),
    ]
    for count, damage in enumerate(damages, start=2):
        damage()
        assert [shop.run().stdout, shop.run().stdout] == ["hello", "hello"]
        assert shop.compilations == count


def test_concurrent_runs_share_one_entry(shop, write_model, tmp_path):
    write_model(HELLO)
    os.mkfifo(tmp_path / "gate")
    shop.set_compiler('case "$*" in *" -o "*) read -r _ < gate;; esac\nexec cc "$@"')
    with open(tmp_path / "gate", "r+b", buffering=0) as gate:
        runs = [shop.start() for _ in range(4)]
        runs[0].wait_until(lambda: shop.compilations == 4, "all four to be compiling")
        gate.write(b"\n" * 4)
        assert [running.wait(expect=0).stdout for running in runs] == ["hello"] * 4
    assert len(list(shop.cache.iterdir())) == 2


def plant(cache, number, size=0):
    """An entry that was last used at time `number`."""
    path = cache / f"{number:032x}.so"
    with open(path, "wb") as file:
        file.truncate(size)
    os.utime(path, (number, number))
    return path


def test_eviction_by_size_spares_what_is_in_use(shop, write_model):
    write_model(HELLO)
    shop.cache.mkdir(mode=0o700)
    entries = [plant(shop.cache, number, MAX_BYTES // 3) for number in range(4)]
    foreign, abandoned, active = (shop.cache / n for n in ["a.so", "cwarp-work-1", "cwarp-work-2"])
    foreign.touch()
    abandoned.mkdir()
    active.mkdir()
    for path in [foreign, abandoned]:
        os.utime(path, (0, 0))
    with open(entries[0]) as in_use:
        fcntl.flock(in_use, fcntl.LOCK_SH)
        shop.run()
    assert [path.exists() for path in entries] == [True, False, True, True]
    assert foreign.exists() and active.exists() and not abandoned.exists()


def test_eviction_by_count_spares_what_was_used_lately(shop, write_model):
    write_model(HELLO)
    shop.run()
    for path in shop.cache.iterdir():
        os.utime(path, (0, 0))
    entries = [plant(shop.cache, number) for number in range(1, MAX_FILES)]
    shop.run()
    shop.run(write_model(HELLO, "other.c"))
    assert len(list(shop.cache.iterdir())) == MAX_FILES
    assert [path.exists() for path in entries[:4]] == [False, False, False, True]
    shop.run()
    assert shop.compilations == 2


def test_interrupted_compilation_leaves_nothing(shop, write_model):
    write_model(HELLO)
    shop.set_compiler("exec sleep 600")
    running = shop.start()
    running.wait_until(shop.log.read_text, "the compiler")
    running.signal(signal.SIGTERM)
    assert "interrupted while compiling" in running.wait(expect=130).stderr
    assert not running.processes() and not list(shop.cache.iterdir())


def test_resume_needs_neither_source_nor_cache(shop, write_model, tmp_path):
    model = write_model(HELLO)
    first = shop.run("model.c", "--dir", "kept", "--end", 1)
    assert HELLO in [path.read_text() for path in (tmp_path / "kept").rglob("*.c")]
    model.unlink()
    shutil.rmtree(shop.cache)
    resumed = shop.cwarp("resume", "kept", "--lps", 2, expect=0)
    assert resumed.summary["fingerprint"] == first.summary["fingerprint"]
    assert resumed.summary["model"] == "model.c"
