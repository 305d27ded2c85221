# A thin front for CMake and scripts/. docs/building.md describes the targets for users, and
# CONTRIBUTING.md those for contributors.
BUILD := build
PREFIX ?= /usr/local
WERROR := OFF
CMAKE_ARGS :=
ONLY :=
RUNS := 20
FUZZ :=
FUZZ_SECONDS := 600
MODELS := 100000
PEERS :=

needs := scripts/install_packages.sh
prefix := "$(patsubst ~/%,$$HOME/%,$(PREFIX))" # some shells leave a tilde after PREFIX=
options := -DCWARP_WERROR=$(WERROR) $(CMAKE_ARGS)
release := scripts/build.sh "$(BUILD)" -DCMAKE_BUILD_TYPE=Release $(options)
without_tests := $(release) -DCWARP_TESTS=OFF
with_tests := $(release) -DCWARP_TESTS=ON -UCWARP_TEST_TIMEOUT
chosen_tests := $(if $(ONLY),--tests-regex '$(ONLY)')
pytest := /usr/bin/python3 -B -m pytest -v -rfEs -p no:cacheprovider $(if $(ONLY),-k '$(ONLY)')

.PHONY: all demo package install uninstall clean test soak stress sanitize fuzz verify lan-test \
	install-test lint linters layers format bench bench-viewer picture
.NOTPARALLEL:
.SILENT:

# For users

all:
	$(needs) build --optional lua
	$(without_tests)

demo:
	$(needs) build --optional java lua
	$(without_tests)
	scripts/demo.sh "$(BUILD)"

package:
	$(needs) build package --optional java lua
	$(without_tests)
	cd "$(BUILD)" && umask 022 && cpack -G "TGZ$$(command -v dpkg >/dev/null && echo ';DEB')"

install: all
	rm -f "$(BUILD)/install_manifest.txt" # it may be root's
	umask 022 && cmake --install "$(BUILD)" --prefix $(prefix)

uninstall: all
	scripts/uninstall.sh "$(BUILD)" $(prefix)

clean:
	rm -rf "$(BUILD)"

# Tests

test:
	$(needs) build java lua test --optional browser
	$(with_tests)
	scripts/test.sh "$(BUILD)" $(chosen_tests)

soak:
	$(needs) build java lua test browser
	$(with_tests) -DCWARP_TEST_TIMEOUT=14400
	CWARP_SOAK=1 scripts/test.sh "$(BUILD)" $(chosen_tests)

stress:
	$(needs) build java lua test browser
	$(with_tests) -DCWARP_TEST_TIMEOUT=1200
	scripts/stress.sh "$(BUILD)" "$(RUNS)" $(chosen_tests)

sanitize:
	$(needs) build test sanitize
	scripts/sanitize.sh "$(BUILD)" $(options)

fuzz:
	$(needs) build java lua test sanitize fuzz
	scripts/fuzz.sh "$(BUILD)" "$(FUZZ_SECONDS)" $(FUZZ)

verify:
	$(needs) build test
	$(with_tests)
	scripts/verify.sh "$(BUILD)" "$(MODELS)"

lan-test:
	test "$$(id -u)" = 0 || { echo "make lan-test needs root, for network namespaces." >&2; exit 1; }
	$(needs) build java lua test package lan
	$(without_tests)
	CWARP="$$(realpath "$(BUILD)")/bin/cwarp" $(pytest) tests/lan

install-test:
	$(needs) build java lua test package install
	$(pytest) tests/install

# Checks of the source

lint: linters layers

linters:
	$(needs) build java lua test lint node
	cmake -S . -B "$(BUILD)/lint" $(options) -DCWARP_TESTS=ON
	cmake --build "$(BUILD)/lint" --target cwarp_codecs
	scripts/lint.sh "$(BUILD)/lint"

layers: all
	$(needs) python
	/usr/bin/python3 scripts/check_layers.py "$(BUILD)"

format:
	$(needs) format
	scripts/lint.sh --format

# Figures and pictures

bench:
	$(needs) build java lua bench
	$(without_tests)
	/usr/bin/python3 bench/run.py "$(BUILD)" --plot "$(BUILD)/performance.svg" \
		$(if $(PEERS),--peers "$(PEERS)")

bench-viewer: all
	$(needs) browser
	CWARP="$(BUILD)/bin/cwarp" node bench/viewer.js

picture: all
	$(needs) browser
	CWARP="$(BUILD)/bin/cwarp" node scripts/picture.js docs/viewer.png
