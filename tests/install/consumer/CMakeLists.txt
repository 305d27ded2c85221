# A project that uses cwarp: fetched from the git URL in FROM, or else installed.
cmake_minimum_required(VERSION 3.21)
project(consumer C CXX)

# Settings and names of its own, which must neither disturb cwarp nor be disturbed by it.
set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)
set(javac "not a program")
add_compile_definitions(NDEBUG)
function(add_model name)
  add_library(model_${name} MODULE ../models/ring.c)
  target_link_libraries(model_${name} PRIVATE cwarp::cwarp)
  install(TARGETS model_${name} DESTINATION lib)
endfunction()

if(FROM)
  include(FetchContent)
  FetchContent_Declare(cwarp GIT_REPOSITORY ${FROM} GIT_TAG main)
  FetchContent_MakeAvailable(cwarp)
else()
  find_package(cwarp 0.1 REQUIRED)
endif()

set(CMAKE_INSTALL_RPATH "$ORIGIN/../lib")
add_model(network)
add_executable(program main.cpp ../models/ring.c)
target_link_libraries(program PRIVATE cwarp::cwarp)
install(TARGETS program)

enable_testing()
add_test(NAME model COMMAND cwarp::command check $<TARGET_FILE:model_network> --end 5)
