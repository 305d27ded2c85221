# The baseline that run.py measures the engine against. It is not installed.
add_executable(cwarp-heap-loop heap_loop.c)
target_link_libraries(cwarp-heap-loop PRIVATE m)
