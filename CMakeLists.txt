cmake_minimum_required(VERSION 3.21)
project(cwarp VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Distributed discrete-event simulation under Time Warp")

if(NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
  message(FATAL_ERROR "cwarp runs on Linux only")
endif()
if(PROJECT_SOURCE_DIR STREQUAL PROJECT_BINARY_DIR)
  message(FATAL_ERROR "Building here would overwrite the Makefile and the headers. Remove "
                      "CMakeCache.txt and CMakeFiles, then use: cmake -S . -B build")
endif()
if(NOT CMAKE_BUILD_TYPE AND PROJECT_IS_TOP_LEVEL)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

option(CWARP_TESTS "Build the tests, if CUnit and pytest are there" ${PROJECT_IS_TOP_LEVEL})
option(CWARP_BENCH "Build the benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(CWARP_WERROR "Treat warnings as errors" OFF)
set(CWARP_JAVA AUTO CACHE STRING "Build the Java binding: ON, OFF, or AUTO if there is a JDK")
set(CWARP_SANITIZE "" CACHE STRING "Value for -fsanitize=, such as address,undefined")

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# Assertions guard the one result, so they stay in every build.
string(REPLACE "-DNDEBUG" "" CMAKE_C_FLAGS_RELEASE "${CMAKE_C_FLAGS_RELEASE}")
string(REPLACE "-DNDEBUG" "" CMAKE_C_FLAGS_RELWITHDEBINFO "${CMAKE_C_FLAGS_RELWITHDEBINFO}")
# From one CPU to the next, a fused multiply-add would round differently, and char change its sign.
set(exact_arithmetic -ffp-contract=off -fsigned-char)
if(CMAKE_SIZEOF_VOID_P EQUAL 4 AND CMAKE_SYSTEM_PROCESSOR MATCHES "86")
  list(APPEND exact_arithmetic -msse2 -mfpmath=sse) # the x87's wider registers round otherwise
  add_compile_options(-Wno-psabi) # notes on atomics, of which none is in the public headers
endif()
add_compile_options(-Wall -Wextra ${exact_arithmetic} -fno-plt -fno-math-errno)
add_compile_definitions(_GNU_SOURCE _FILE_OFFSET_BITS=64)
if(CWARP_WERROR)
  add_compile_options(-Werror)
endif()
if(CWARP_SANITIZE)
  add_compile_options(-fsanitize=${CWARP_SANITIZE} -fno-sanitize-recover=all -g
                      -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${CWARP_SANITIZE})
endif()

# The build tree is laid out like an installation, so the command runs alike from both.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

find_package(PkgConfig REQUIRED)
include(cmake/library.cmake)
include(cmake/package.cmake)
add_subdirectory(cli)
add_subdirectory(models)
include(cmake/jdk.cmake)
if(jdk)
  add_subdirectory(bindings/java)
endif()
if(CWARP_BENCH)
  add_subdirectory(bench)
endif()
if(CWARP_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(PROJECT_IS_TOP_LEVEL)
  include(cmake/cpack.cmake)
endif()
