# Each fuzz_NAME.c is the program fuzz_NAME. In a build with libFuzzer (scripts/fuzz.sh) that drives
# it; in any other it is the ctest fuzz.NAME, which tries so many seeded mutants.
add_library(fuzz_harness OBJECT harness.c fields.c mutate.c quiet.c)
target_link_libraries(fuzz_harness PUBLIC cwarp_internal)
target_compile_definitions(fuzz_harness PUBLIC SOURCE_DIR="${PROJECT_SOURCE_DIR}")
if(CWARP_SANITIZE MATCHES "fuzzer")
  target_sources(fuzz_harness PRIVATE main_libfuzzer.c)
  target_compile_options(fuzz_harness PRIVATE -fno-sanitize=fuzzer-no-link)
  target_link_options(fuzz_harness INTERFACE -fsanitize=fuzzer)
else()
  target_sources(fuzz_harness PRIVATE main_seeded.c)
endif()
add_library(fuzz_unlinked OBJECT EXCLUDE_FROM_ALL main_libfuzzer.c) # for the linters to find
target_link_libraries(fuzz_unlinked PRIVATE cwarp_internal)
add_custom_target(fuzzers)

# add_fuzzer(NAME MUTANTS [SOURCES FILE...] [LIBRARIES TARGET...]); a FILE is from the top folder.
function(add_fuzzer name mutants)
  cmake_parse_arguments(PARSE_ARGV 2 also "" "" "SOURCES;LIBRARIES")
  list(TRANSFORM also_SOURCES PREPEND ${PROJECT_SOURCE_DIR}/)
  add_executable(fuzz_${name} fuzz_${name}.c ${also_SOURCES})
  target_link_libraries(fuzz_${name} PRIVATE fuzz_harness cwarp_internal ${also_LIBRARIES})
  add_dependencies(fuzzers fuzz_${name})
  if(NOT CWARP_SANITIZE MATCHES "fuzzer")
    add_test(NAME fuzz.${name} COMMAND fuzz_${name} ${mutants})
    set_tests_properties(fuzz.${name} PROPERTIES TIMEOUT ${CWARP_TEST_TIMEOUT}
                                                 ENVIRONMENT "${test_environment}")
  endif()
endfunction()

# The bundled models' input files.
add_fuzzer(netlist 3000 SOURCES tests/fuzz/model.c LIBRARIES cwarp_model_circuit_objects)
add_fuzzer(map 1000 SOURCES tests/fuzz/model.c LIBRARIES cwarp_model_network_objects)

# What a run sends and stores.
add_library(fuzz_specimen STATIC specimen.c)
target_link_libraries(fuzz_specimen PRIVATE cwarp_internal)
add_fuzzer(frames 1000 LIBRARIES fuzz_specimen)
add_fuzzer(checkpoint 200 LIBRARIES fuzz_specimen)
add_fuzzer(foreign_database 1000)
add_fuzzer(trace 1000 LIBRARIES fuzz_specimen)

# Steering.
add_fuzzer(steering 200)

# Hosts.
add_fuzzer(hosts 3000 SOURCES cli/cluster/slurm.c cli/files.c cli/hostfile.c cli/hostnames.c
                              cli/kit.c cli/numbers.c cli/recode.c cli/sweep/axes.c)
add_fuzzer(links 3000)

# Lua and DEVS.
add_fuzzer(devs 1500)
if(TARGET cwarp_lua)
  add_fuzzer(lua 3000 LIBRARIES cwarp_lua)
endif()

# Teaching.
if(CWARP_VIEWER)
  add_fuzzer(lesson 300 LIBRARIES cwarp_viewer)
  add_fuzzer(request 500 LIBRARIES cwarp_viewer)
endif()
