# What lets others use the library: its headers, a pkg-config file and a CMake package. No installed
# file holds an absolute path, so a prefix can be moved.
include(CMakePackageConfigHelpers)

# The command compiles models against the include/ beside its bin/, in the build tree too.
file(GLOB public_headers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/include/*.h)
foreach(header IN LISTS public_headers)
  cmake_path(GET header FILENAME name)
  configure_file(${header} ${PROJECT_BINARY_DIR}/include/${name} COPYONLY)
endforeach()

target_compile_options(cwarp INTERFACE ${exact_arithmetic})
list(JOIN exact_arithmetic " " exact_arithmetic_text)
configure_file(${CMAKE_CURRENT_LIST_DIR}/cwarp.pc.in lib/pkgconfig/cwarp.pc @ONLY)
write_basic_package_version_file(cwarp-config-version.cmake COMPATIBILITY SameMinorVersion)

# Always lib/, never lib64/ or the like: the command finds its models by that name.
install(TARGETS cwarp EXPORT cwarp LIBRARY DESTINATION lib)
install(FILES ${public_headers} DESTINATION include)
install(FILES ${PROJECT_BINARY_DIR}/lib/pkgconfig/cwarp.pc DESTINATION lib/pkgconfig)
install(EXPORT cwarp NAMESPACE cwarp:: FILE cwarp-targets.cmake DESTINATION lib/cmake/cwarp)
install(FILES ${CMAKE_CURRENT_LIST_DIR}/cwarp-config.cmake
              ${PROJECT_BINARY_DIR}/cwarp-config-version.cmake DESTINATION lib/cmake/cwarp)
install(FILES ${PROJECT_SOURCE_DIR}/LICENSE DESTINATION share/doc/cwarp)
