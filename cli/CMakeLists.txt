# The cwarp command. It sees the public headers only.
pkg_check_modules(CWARP_CLI_DEPS REQUIRED IMPORTED_TARGET jansson libxxhash)

file(GLOB cli_sources CONFIGURE_DEPENDS *.c */*.c)
list(FILTER cli_sources EXCLUDE REGEX "/teach/[^/]*$")
add_executable(cwarp_cli ${cli_sources})
if(CWARP_VIEWER)
  file(GLOB teaching_sources CONFIGURE_DEPENDS teach/*.c)
  target_sources(cwarp_cli PRIVATE ${teaching_sources})
  target_link_libraries(cwarp_cli PRIVATE cwarp_viewer)
endif()
if(TARGET cwarp_lua)
  target_link_libraries(cwarp_cli PRIVATE cwarp_lua)
endif()
target_link_libraries(cwarp_cli PRIVATE cwarp PkgConfig::CWARP_CLI_DEPS m ${CMAKE_DL_LIBS})
set_target_properties(cwarp_cli PROPERTIES OUTPUT_NAME cwarp INSTALL_RPATH "$ORIGIN/../lib"
                                           BUILD_WITH_INSTALL_RPATH ON)
install(TARGETS cwarp_cli RUNTIME DESTINATION bin)
