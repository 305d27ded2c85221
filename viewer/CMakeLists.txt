# The teaching side: pages, sentences, exports and lessons. It sees the public headers only.
set(share ${PROJECT_BINARY_DIR}/share/cwarp)
if(NOT CWARP_VIEWER)
  file(REMOVE ${share}/web ${share}/lessons) # an earlier build's
  return()
endif()
pkg_check_modules(CWARP_VIEWER_DEPS REQUIRED IMPORTED_TARGET jansson>=2.13 libxxhash zlib yaml-0.1
                  libmicrohttpd>=0.9.74)

file(GLOB viewer_sources CONFIGURE_DEPENDS *.c */*.c)
add_library(cwarp_viewer STATIC ${viewer_sources})
target_include_directories(cwarp_viewer PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(cwarp_viewer PUBLIC CWARP_VIEWER)
target_link_libraries(cwarp_viewer PUBLIC cwarp cwarp_support PkgConfig::CWARP_VIEWER_DEPS m pthread resolv)

# In the build tree these are links, so an edit shows in the next page without a rebuild.
file(MAKE_DIRECTORY ${share})
foreach(folder ${CMAKE_CURRENT_SOURCE_DIR}/web ${PROJECT_SOURCE_DIR}/lessons)
  cmake_path(GET folder FILENAME name)
  file(CREATE_LINK ${folder} ${share}/${name} SYMBOLIC)
  install(DIRECTORY ${folder} DESTINATION share/cwarp)
endforeach()
