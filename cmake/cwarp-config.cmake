# Read by find_package(cwarp). It defines the targets cwarp::cwarp and cwarp::command.
include("${CMAKE_CURRENT_LIST_DIR}/cwarp-targets.cmake")
