# A thin front for CMake and the scripts in scripts/. docs/building.md describes the targets.
BUILD := build
PREFIX := /usr/local
WERROR := OFF
PEERS :=
CMAKE_ARGS :=
FUZZ :=
FUZZ_SECONDS := 600

packages := scripts/install_packages.sh
node_modules := scripts/install_node_modules.sh
options := -DCWARP_WERROR=$(WERROR) $(CMAKE_ARGS)
release := scripts/build.sh "$(BUILD)" -DCMAKE_BUILD_TYPE=Release $(options)

.PHONY: all demo test lan-test soak sanitize fuzz bench bench-viewer picture lint format package install clean
.NOTPARALLEL:

all:
	@$(packages) build
	@$(packages) lua || true
	@$(release) -DCWARP_TESTS=OFF

# Where no JDK can be installed, the demo still shows its C part.
demo:
	@$(packages) build
	@$(packages) java || true
	@$(packages) lua || true
	@$(release) -DCWARP_TESTS=OFF
	@scripts/demo.sh "$(BUILD)"

# Without Chromium or the npm registry, the browser tests are skipped and the rest still run.
test:
	@$(packages) build java lua test
	@$(packages) browser node && $(node_modules) || true
	@$(release) -DCWARP_TESTS=ON -UCWARP_TEST_TIMEOUT
	@scripts/test.sh "$(BUILD)"

lan-test:
	@test "$$(id -u)" = 0 || { echo "make lan-test needs root, for network namespaces." >&2; exit 1; }
	@$(packages) build java lua test package lan
	@$(release) -DCWARP_TESTS=OFF
	@CWARP="$$(realpath "$(BUILD)")/bin/cwarp" /usr/bin/python3 -B -m pytest -v -rfEs \
		-p no:cacheprovider tests/lan

soak:
	@$(packages) build java lua test browser node
	@$(node_modules)
	@$(release) -DCWARP_TESTS=ON -DCWARP_TEST_TIMEOUT=14400
	@CWARP_SOAK=1 scripts/test.sh "$(BUILD)"

sanitize:
	@$(packages) build test sanitize
	@scripts/sanitize.sh "$(BUILD)" $(options)

fuzz:
	@$(packages) build java lua test sanitize fuzz
	@scripts/fuzz.sh "$(BUILD)" "$(FUZZ_SECONDS)" $(FUZZ)

bench:
	@$(packages) build java lua bench
	@$(release) -DCWARP_TESTS=OFF
	@/usr/bin/python3 bench/run.py "$(BUILD)" --plot "$(BUILD)/performance.svg" \
		$(if $(PEERS),--peers "$(PEERS)")

bench-viewer:
	@$(packages) build browser node
	@$(node_modules)
	@$(release) -DCWARP_TESTS=OFF
	@CWARP="$(BUILD)/bin/cwarp" node bench/viewer.js

picture:
	@$(packages) build browser node
	@$(node_modules)
	@$(release) -DCWARP_TESTS=OFF
	@CWARP="$(BUILD)/bin/cwarp" node scripts/picture.js docs/viewer.png

lint:
	@$(packages) build java lua test lint node
	@$(node_modules)
	@cmake -S . -B "$(BUILD)/lint" $(options) -DCWARP_TESTS=ON
	@cmake --build "$(BUILD)/lint" --target cwarp_codecs
	@scripts/lint.sh "$(BUILD)/lint"

format:
	@$(packages) format
	@scripts/lint.sh --format

package:
	@$(packages) build package
	@$(packages) java || true
	@$(packages) lua || true
	@$(release) -DCWARP_TESTS=OFF
	@cd "$(BUILD)" && umask 022 && cpack -G "TGZ$$(command -v dpkg >/dev/null && echo ';DEB')"

install: all
	@cmake --install "$(BUILD)" --prefix "$(PREFIX)"

clean:
	rm -rf "$(BUILD)"
