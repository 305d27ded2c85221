# The build tree is laid out like an installation, so the command runs alike from both. It finds
# its files by their paths from bin/, so those are fixed: always lib/, never lib64/ or the like.

# cwarp_place(TARGET FOLDER [EXPORT NAME]) builds and installs a program or a library in FOLDER.
function(cwarp_place target folder)
  cmake_path(SET lib lib)
  cmake_path(RELATIVE_PATH lib BASE_DIRECTORY ${folder})
  string(REGEX REPLACE "/\\.$" "" lib "$ORIGIN/${lib}")
  set_target_properties(
    ${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${folder}
                         LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${folder}
                         INSTALL_RPATH "${lib};${lib}/cwarp/libraries" # the latter is the tarball's
                         INSTALL_RPATH_USE_LINK_PATH ON BUILD_WITH_INSTALL_RPATH ON)
  # RPATH, unlike RUNPATH, also serves the needs of the libraries that it finds.
  target_link_options(${target} PRIVATE LINKER:--disable-new-dtags)
  install(TARGETS ${target} ${ARGN} DESTINATION ${folder})
endfunction()

# cwarp_link(PATH TEXT) installs a symbolic link.
function(cwarp_link path text)
  cmake_path(GET path PARENT_PATH folder)
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/links/${folder})
  file(CREATE_LINK ${text} ${PROJECT_BINARY_DIR}/links/${path} SYMBOLIC)
  install(FILES ${PROJECT_BINARY_DIR}/links/${path} DESTINATION ${folder})
endfunction()
