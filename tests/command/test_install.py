"""An installation works after it has been moved, from the command and from other builds."""

import os
import subprocess

import pytest
from conftest import COMMAND_SECONDS, REPOSITORY
from manual import follow

MODEL = r"""
    #include <cwarp.h>

    static void start(cw_ctx *cw, void *state) { cw_send(cw, 1 - cw_self(cw), 1, 0, NULL, 0); }
    static void handle(cw_ctx *cw, void *state, const cw_event *e)
    {
        cw_print(cw, "%u from %u\n", cw_self(cw), e->sender);
    }
    static const cw_type type = {.name = "greeter", .start = start, .handle = handle};
    static void build(cw_builder *b) { cw_add(b, &type, 2); }
    CW_MODEL(build)
"""
OUTPUT = "1 from 0\n0 from 1\n"


def call(*argv, **variables):
    done = subprocess.run(
        argv, env=os.environ | variables, text=True, capture_output=True, timeout=COMMAND_SECONDS
    )
    assert done.returncode == 0, f"{argv}:\n{done.stdout}{done.stderr}"
    return done.stdout


@pytest.fixture(scope="module")
def build(cwarp_path):
    folder = cwarp_path.parents[1]
    if not (folder / "cmake_install.cmake").is_file():
        pytest.skip(f"{folder} is not a build folder")
    return folder


@pytest.fixture(scope="module")
def prefix(build, tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    # Naming the component leaves alone the manifest of a real installation.
    call("cmake", "--install", build, "--component", "Unspecified", "--prefix", folder / "first",
         DESTDIR="")
    return (folder / "first").rename(folder / "moved to here")


def test_the_build_tree_has_the_current_headers(build):
    for header in (REPOSITORY / "include").glob("*.h"):
        assert (build / "include" / header.name).read_bytes() == header.read_bytes()


def test_nothing_points_back_to_where_it_came_from(build, prefix):
    for text in (*prefix.rglob("*.pc"), *prefix.rglob("*.cmake")):
        for folder in (build, REPOSITORY, prefix.parent):
            assert f"{folder}/" not in text.read_text(), text
    for binary in (prefix / "bin/cwarp", *prefix.glob("lib/cwarp/models/*.so")):
        assert f"libcwarp.so.0 => {prefix}/" in call("ldd", binary)


def test_a_bundled_model_runs(cwarp, prefix):
    arguments = ("run", "phold", "--end", 3)
    installed = cwarp(*arguments, "--lps", 2, program=prefix / "bin/cwarp", expect=0).summary
    assert installed["events"] > 0
    assert installed["fingerprint"] == cwarp(*arguments, expect=0).summary["fingerprint"]


def test_it_has_the_viewer_and_the_lessons(cwarp, prefix, viewer):
    arguments = ("learn", "straggler", "-o", "-")
    page = cwarp(*arguments, program=prefix / "bin/cwarp", expect=0).stdout
    assert "web/diagram/diagram.js" in page and page == cwarp(*arguments, expect=0).stdout
    assert not [path for path in (prefix / "share/cwarp").rglob("*") if path.is_symlink()]


def test_a_c_model_runs_through_a_link_to_the_command(cwarp, prefix, write_model, tmp_path):
    link = tmp_path / "link"
    link.symlink_to(prefix / "bin/cwarp")
    assert cwarp("run", write_model(MODEL), program=link, expect=0).stdout == OUTPUT


def test_a_java_model_runs(cwarp, prefix, java):
    model = REPOSITORY / "tests/command/programs/Probe.java"
    run = cwarp("run", model, "-p", "act=home", "--lps", 1, program=prefix / "bin/cwarp", expect=0)
    assert run.stdout == f"{java.home}\n"
    assert f"libcwarp.so.0 => {prefix}/" in call("ldd", prefix / "lib/libcwarp_jni.so")


def test_the_api_manual_builds_programs_against_it(cwarp, prefix, tmp_path):
    # The shell splits pkg-config's answer at spaces, so the page needs a plain path.
    plain = tmp_path / "prefix"
    plain.symlink_to(prefix)
    env = {"PKG_CONFIG_PATH": plain / "lib/pkgconfig", "CMAKE_PREFIX_PATH": prefix,
           "CMAKE_EXPORT_COMPILE_COMMANDS": "ON", "CMAKE_GENERATOR": None}
    assert len(follow(cwarp, tmp_path, "docs/api.md", env)) == 4
    assert "-ffp-contract=off" in (tmp_path / "build/compile_commands.json").read_text()
    flags = call("pkg-config", "--cflags", "cwarp", PKG_CONFIG_PATH=str(prefix / "lib/pkgconfig"))
    assert "-ffp-contract=off" in flags
