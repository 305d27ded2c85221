# The baseline that run.py measures the engine against. It is not installed.
add_executable(cwarp-heap-loop heap_loop.c)
target_link_libraries(cwarp-heap-loop PRIVATE m)
set_target_properties(cwarp-heap-loop PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

# run.py has the command compile these. Here they only meet the project's warnings and linters.
add_library(bench_models OBJECT awkward.c hotspot.c large_state.c)
target_include_directories(bench_models PRIVATE ${PROJECT_SOURCE_DIR}/include)

add_library(no_curve MODULE no_curve.c)
target_include_directories(no_curve SYSTEM PRIVATE ${CWARP_DEPS_INCLUDE_DIRS})
target_link_libraries(no_curve PRIVATE ${CMAKE_DL_LIBS})
