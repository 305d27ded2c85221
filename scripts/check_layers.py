"""Holds the tree to its layers, and the library's exports to its public headers.

    scripts/check_layers.py FOLDER      FOLDER is a finished build
"""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

# Each part of the library may include itself and those before it.
ENGINE = ["core/", "platform/", "proto/", "transport/", "checkpoint/", "runtime/"]
# What a file may include besides include/, support/, its own part and the system's headers.
MAY_INCLUDE: dict[str, list[str]] = {
    **{part: ENGINE[:place] for place, part in enumerate(ENGINE)},
    "checkpoint/": ["core/", "platform/", "proto/"],
    "cli/": ["viewer/", "bindings/lua/atoms.h", "bindings/java/native/launch.h"],
    "include/": [], "support/": [], "viewer/": [], "devs/": [], "models/": [], "examples/": [],
    "bindings/java/": [], "bindings/lua/": [],
}

# All that core/ takes from the system: memory, strings, arithmetic and a hash.
CORE_HEADERS = """assert.h endian.h float.h limits.h inttypes.h locale.h math.h stdarg.h stdatomic.h
    stdbool.h stddef.h stdint.h stdio.h stdlib.h string.h xxhash.h""".split()
CORE_CALLS = re.compile(r"""(__)?(
    malloc | calloc | realloc | reallocarray | aligned_alloc | free | qsort | bsearch
    | mem[a-z]+ | bcmp | str(n?len|n?cmp|r?chr|n?dup|n?cpy|tod) | v?(sn|as)printf
    | (new|use|free)locale | fmin | fmax | floor | ceil | trunc | sqrt | nextafter | XXH\w+
    | assert_fail | stack_chk_\w+ | _GLOBAL_OFFSET_TABLE_ | aarch64_\w+
    )(_chk)?""", re.VERBOSE)
MEMORY_HEADERS = ["support/memory.h", "core/pages.h"]  # what these declare is allowed too

MODEL_ENTRY = "cw_model"  # include/ declares it, but each model defines it


def locate(source: Path, header: str) -> str | None:
    """The header's path in the tree, or None if it is the system's."""
    for folder in (str(source.parent), "include", "viewer", "."):
        path = os.path.normpath(Path(folder, header))
        if os.path.isfile(path.replace(".pb-c.h", ".proto")):
            return path
    return None


def wrong_includes(source: Path, part: str) -> Iterator[str]:
    allowed = (part, "include/", *MAY_INCLUDE[part])
    if part not in ("include/", "models/", "examples/"):  # these are as users would write them
        allowed += ("support/",)
    for number, line in enumerate(source.read_text(encoding="utf-8").splitlines(), 1):
        included = re.match(r'\s*#\s*include\s*["<](.*?)[">]', line)
        if not included:
            continue
        header = included[1]
        if path := locate(source, header):
            if not path.startswith(allowed):
                yield f"{source}:{number}: {part} may not include {path}"
        elif part == "core/" and header not in CORE_HEADERS:
            yield f"{source}:{number}: core/ has no I/O, threads or clocks, so no <{header}>"


def symbols(binary: Path, *options: str) -> set[str]:
    command = ["nm", "--portability", *options, str(binary)]
    return {line.split()[0] for line in subprocess.check_output(command, text=True).splitlines()}


def wrong_calls(build: Path) -> Iterator[str]:
    def symbols_of(source: Path, *options: str) -> set[str]:
        return symbols(build / f"CMakeFiles/cwarp_internal.dir/{source}.o", "-g", *options)

    core = sorted(Path("core").glob("*.c"))
    own = {name for source in core for name in symbols_of(source, "--defined-only")}
    own |= {name for header in MEMORY_HEADERS
            for name in re.findall(r"(cw_\w+)\(", Path(header).read_text(encoding="utf-8"))}
    for source in core:
        for name in sorted(symbols_of(source, "--undefined-only") - own):
            if not CORE_CALLS.fullmatch(name):
                yield f"{source}: uses {name}, which is neither core/'s own nor known to be pure"


def wrong_exports(build: Path) -> Iterator[str]:
    headers = "".join(path.read_text(encoding="utf-8") for path in Path("include").glob("*.h"))
    # A declaration starts its line, with or without CW_API, and ends with a semicolon.
    declaration = r"^(?!typedef|static)\w[\w *]*?\b(cw_\w+)\([^{;]*;|^.*\bextern .*?(cw_\w+)[;\[]"
    declared = {"".join(names) for names in re.findall(declaration, headers, re.MULTILINE)}
    exported = symbols(build / "lib/libcwarp.so", "--dynamic", "--defined-only")
    for name in sorted(exported - declared):
        yield f"libcwarp.so exports {name}, which include/ doesn't declare"
    for name in sorted(declared - exported - {MODEL_ENTRY}):
        yield f"include/ declares {name}, which libcwarp.so doesn't export"


def main() -> int:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    build = Path(sys.argv[1]).absolute()
    os.chdir(Path(__file__).parents[1])
    faults = [fault for part in MAY_INCLUDE for source in sorted(Path(part).rglob("*.[ch]"))
              for fault in wrong_includes(source, part)]
    faults += [*wrong_calls(build), *wrong_exports(build)]
    print("\n".join(faults) or "The layers hold, and the exports are those of include/.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
