# Read by find_package(cwarp). It defines the target cwarp::cwarp.
include("${CMAKE_CURRENT_LIST_DIR}/cwarp-targets.cmake")
