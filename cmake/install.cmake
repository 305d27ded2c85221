# What is installed besides the programs. No file holds an absolute path, so a prefix can be moved.

# The command compiles models against the include/ beside its bin/, in the build tree too.
file(GLOB public_headers CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} include/*.h)
foreach(header IN LISTS public_headers)
  configure_file(${header} ${header} COPYONLY)
endforeach()
install(FILES ${public_headers} DESTINATION include)

list(JOIN exact_arithmetic " " exact_arithmetic_text)
configure_file(cmake/cwarp.pc.in lib/pkgconfig/cwarp.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/lib/pkgconfig/cwarp.pc DESTINATION lib/pkgconfig)

include(CMakePackageConfigHelpers)
write_basic_package_version_file(cwarp-config-version.cmake COMPATIBILITY SameMinorVersion)
install(EXPORT cwarp NAMESPACE cwarp:: FILE cwarp-targets.cmake DESTINATION lib/cmake/cwarp)
install(FILES cmake/cwarp-config.cmake ${PROJECT_BINARY_DIR}/cwarp-config-version.cmake
        DESTINATION lib/cmake/cwarp)

file(GLOB deploy_files LIST_DIRECTORIES false CONFIGURE_DEPENDS deploy/*)
foreach(path IN LISTS deploy_files)
  file(STRINGS ${path} first_line LIMIT_COUNT 1)
  if(first_line MATCHES "^#!")
    install(PROGRAMS ${path} DESTINATION share/cwarp/deploy)
  else()
    install(FILES ${path} DESTINATION share/cwarp/deploy)
  endif()
endforeach()
foreach(tool install rehearse)
  cwarp_link(bin/cwarp-${tool} ../share/cwarp/deploy/${tool}.py)
  cwarp_link(share/man/man1/cwarp-${tool}.1 cwarp.1)
endforeach()

# The manual, and the models that it shows, where its links expect them.
install(FILES LICENSE README.md CONTRIBUTING.md DESTINATION share/doc/cwarp)
install(DIRECTORY docs examples models DESTINATION share/doc/cwarp
        REGEX "/(CMakeLists\\.txt|__pycache__)$" EXCLUDE)
install(DIRECTORY bindings/java/examples DESTINATION share/doc/cwarp/bindings/java)
