# Each unit/test_NAME.c is the ctest unit.NAME, and each command/test_NAME.py is command.NAME.
# Those in browser/ are together the ctest browser, and the JUnit tests are java.junit.
pkg_check_modules(CUNIT QUIET IMPORTED_TARGET cunit)
# Debian's Python packages are visible only to its own interpreter, which may not be first in PATH.
find_program(CWARP_PYTHON python3 HINTS /usr/bin DOC "The Python that has pytest")
execute_process(COMMAND ${CWARP_PYTHON} -c "import pytest" RESULT_VARIABLE pytest_status
                OUTPUT_QUIET ERROR_QUIET)
if(NOT CUNIT_FOUND OR NOT pytest_status EQUAL 0)
  message(STATUS "Tests are off: they need CUnit and pytest, which `make test` installs")
  return()
endif()

set(CWARP_TEST_TIMEOUT 300 CACHE STRING "Seconds that one test program may take")
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
set(test_environment "CWARP=${PROJECT_BINARY_DIR}/bin/cwarp" PYTHONDONTWRITEBYTECODE=1)
if(CWARP_SANITIZE)
  # The sanitizers' own exit status, 1, would pass for a model error.
  set(common "exitcode=66:allocator_may_return_null=1")
  set(suppressions "suppressions='${CMAKE_CURRENT_SOURCE_DIR}/tsan.supp'")
  # Up to gcc 13, ASan misreads a model's thread-locals if they lie 16 bytes into a page, and its
  # search for leaks then crashes. Hence intercept_tls_get_addr.
  list(APPEND test_environment "CWARP_SANITIZE=${CWARP_SANITIZE}"
       "ASAN_OPTIONS=${common}:quarantine_size_mb=32:intercept_tls_get_addr=0"
       "UBSAN_OPTIONS=${common}:print_stacktrace=1"
       "TSAN_OPTIONS=${common}:halt_on_error=1:atexit_sleep_ms=0:${suppressions}")
endif()

# These spend their time in other programs, or on paths that other tests take.
set(not_under_sanitizers command.cli_manual command.compile command.install command.packages)
# These start threads only in passing, or only as other tests do.
set(not_under_tsan command.check command.circuit command.circuit_input command.cli_summary
                   command.cli_usage command.cluster command.compile command.damage command.format
                   command.limits command.network command.network_input command.nfs command.sweep
                   command.sweep_hosts command.unlike command.exports command.phold command.view
                   command.compare command.resume command.devs command.rewind command.exemptions)
# Lua yields by a longjmp from a library that TSan can't see into, whose record of calls then grows
# without end.
list(APPEND not_under_tsan command.lua)
# These start first, so that no core is left with one of them at the end.
set(longest "^(browser|unit\\.one_result|command\\.(java_.*|limits|recovery|resume|sweep|hosts|crash))$")

function(cwarp_add_test name source)
  if(CWARP_SANITIZE AND (name IN_LIST not_under_sanitizers OR name MATCHES "^command\\.java_"))
    return()
  endif()
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES TIMEOUT ${CWARP_TEST_TIMEOUT}
                                          ENVIRONMENT "${test_environment}")
  if(name MATCHES ${longest})
    set_tests_properties(${name} PROPERTIES COST 50)
  endif()
  # Only the tests that may start threads are worth running under ThreadSanitizer.
  file(STRINGS ${source} mentions REGEX "thread|--lps|placement|PLACEMENTS|transport/")
  if(mentions AND NOT name IN_LIST not_under_tsan)
    set_tests_properties(${name} PROPERTIES LABELS threaded)
  endif()
endfunction()

file(GLOB support CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} unit/*.c)
set(unit_tests ${support})
list(FILTER unit_tests INCLUDE REGEX "^unit/test_")
list(FILTER support EXCLUDE REGEX "^unit/test_")
add_library(test_support STATIC ${support})
target_link_libraries(test_support PUBLIC cwarp_internal PkgConfig::CUNIT)
target_compile_definitions(test_support PUBLIC SOURCE_DIR="${PROJECT_SOURCE_DIR}")

if(NOT CWARP_VIEWER)
  list(REMOVE_ITEM unit_tests unit/test_lessons.c)
endif()
foreach(source IN LISTS unit_tests)
  string(REGEX REPLACE "^unit/test_(.*)\\.c$" "\\1" name ${source})
  add_executable(test_${name} ${source})
  target_link_libraries(test_${name} PRIVATE test_support)
  cwarp_add_test(unit.${name} ${source} test_${name})
endforeach()
if(CWARP_VIEWER)
  target_link_libraries(test_lessons PRIVATE cwarp_viewer)
endif()

add_subdirectory(fuzz)
if(NOT CWARP_SANITIZE)
  cwarp_add_test(verify.rounds verify/test_rounds.py ${CWARP_PYTHON} -m pytest -q -rfEs
                 -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/verify/test_rounds.py)
endif()

file(GLOB command_tests CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} command/test_*.py)
if(NOT CWARP_VIEWER)
  list(FILTER command_tests EXCLUDE REGEX "/test_(view|learn|live)\\.py$")
endif()
foreach(source IN LISTS command_tests)
  string(REGEX REPLACE "^command/test_(.*)\\.py$" "\\1" name ${source})
  cwarp_add_test(command.${name} ${source} ${CWARP_PYTHON} -m pytest -q -rfEs
                 -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/${source})
endforeach()

if(CWARP_VIEWER AND NOT CWARP_SANITIZE)
  # Node is sought when the test runs, so that its absence shows as a skip.
  set(absent "echo 'SKIPPED the browser tests: they need Node.js, which make test installs'")
  set(browser_tests ${CMAKE_CURRENT_SOURCE_DIR}/browser/run.js)
  cwarp_add_test(browser ${browser_tests} sh -c
                 "command -v node && exec node \"$0\"\n${absent} && exit 77" ${browser_tests})
  set_tests_properties(browser PROPERTIES SKIP_RETURN_CODE 77)
endif()

find_file(CWARP_JUNIT junit-platform-console-standalone.jar PATHS /usr/share/java
          DOC "JUnit 5's console launcher")
if(NOT jdk)
  return()
elseif(NOT CWARP_JUNIT)
  message(STATUS "The JUnit tests are off: they need junit5, which `make test` installs")
  return()
endif()

file(GLOB_RECURSE junit_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/bindings/java/test/*.java)
file(CONFIGURE OUTPUT junit_sources.txt CONTENT "${junit_sources}") # so that a removal counts
set(junit_classes ${CMAKE_CURRENT_BINARY_DIR}/junit)
set(junit_path ${PROJECT_BINARY_DIR}/lib/cwarp.jar:${CWARP_JUNIT})
# The manifests of Debian's jars name optional ones that are absent, hence -path.
add_custom_command(
  OUTPUT junit.stamp
  COMMAND ${CMAKE_COMMAND} -E rm -rf ${junit_classes}
  COMMAND ${jdk}/bin/javac ${javac_options} -Xlint:-path -cp ${junit_path} -d ${junit_classes}
          ${junit_sources}
  COMMAND ${CMAKE_COMMAND} -E touch junit.stamp
  DEPENDS ${junit_sources} ${CMAKE_CURRENT_BINARY_DIR}/junit_sources.txt cwarp_jar
          ${PROJECT_BINARY_DIR}/lib/cwarp.jar
  COMMENT "Compiling the JUnit tests" VERBATIM)
add_custom_target(junit_tests ALL DEPENDS junit.stamp)

add_test(NAME java.junit
         COMMAND ${jdk}/bin/java -Xcheck:jni -ea -XX:+UseSerialGC -XX:TieredStopAtLevel=1
                 --enable-native-access=ALL-UNNAMED
                 -cp ${junit_classes}:${junit_path} org.junit.platform.console.ConsoleLauncher
                 --scan-class-path ${junit_classes} --include-engine junit-jupiter
                 --fail-if-no-tests --disable-banner --disable-ansi-colors --details-theme ascii)
set(junit_environment ${test_environment} CWARP_DATA=${PROJECT_SOURCE_DIR}/../shared/data)
set_tests_properties(java.junit PROPERTIES TIMEOUT ${CWARP_TEST_TIMEOUT} COST 100
                     ENVIRONMENT "${junit_environment}" FAIL_REGULAR_EXPRESSION "WARNING|Warning:")
