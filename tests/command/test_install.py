"""An installation works after it has been moved, from the command and from other builds."""

import os
import re
import shlex
import subprocess

import pytest
from conftest import COMMAND_SECONDS, REPOSITORY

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
PROGRAM = MODEL + """
    #include <cwarp_run.h>

    int main(void)
    {
        cw_options options = cw_default_options();
        options.build = build;
        options.threads = 2;
        cw_result *result = cw_run(&options);
        int status = result->status;
        cw_result_free(result);
        return status;
    }
"""
OUTPUT = "1 from 0\n0 from 1\n"

# A sanitized library needs its sanitizer in the program too.
SANITIZE = os.environ.get("CWARP_SANITIZE")
FLAGS = [f"-fsanitize={SANITIZE}"] if SANITIZE else []


def call(*argv, cwd=None, **variables):
    done = subprocess.run(
        argv, cwd=cwd, env=os.environ | variables, text=True, capture_output=True,
        timeout=COMMAND_SECONDS,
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
def compiler(build):
    return re.search(r"^CMAKE_C_COMPILER:\w+=(.*)", (build / "CMakeCache.txt").read_text(), re.M)[1]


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


def test_a_c_model_runs_through_a_link_to_the_command(cwarp, prefix, write_model, tmp_path):
    link = tmp_path / "link"
    link.symlink_to(prefix / "bin/cwarp")
    assert cwarp("run", write_model(MODEL), program=link, expect=0).stdout == OUTPUT


def test_a_program_builds_with_pkg_config(prefix, compiler, write_model, tmp_path):
    flags = shlex.split(
        call("pkg-config", "--cflags", "--libs", "cwarp",
             PKG_CONFIG_PATH=str(prefix / "lib/pkgconfig"))
    )
    assert "-ffp-contract=off" in flags
    call(compiler, write_model(PROGRAM), *flags, *FLAGS, "-o", tmp_path / "program")
    assert call(tmp_path / "program") == OUTPUT


def test_a_program_builds_with_find_package(prefix, compiler, write_model, tmp_path):
    write_model(PROGRAM, "main.c")
    (tmp_path / "CMakeLists.txt").write_text("""
        cmake_minimum_required(VERSION 3.21)
        project(embedder C)
        find_package(cwarp REQUIRED)
        add_executable(program main.c)
        target_link_libraries(program PRIVATE cwarp::cwarp)
    """)
    call("cmake", "-S", ".", "-B", "build", f"-DCMAKE_PREFIX_PATH={prefix}",
         "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON", cwd=tmp_path, CC=compiler, CFLAGS=" ".join(FLAGS))
    call("cmake", "--build", tmp_path / "build")
    assert "-ffp-contract=off" in (tmp_path / "build/compile_commands.json").read_text()
    assert call(tmp_path / "build/program") == OUTPUT
