# CPack runs this on the files that it is about to pack, to add what only one package needs.
set(prefix ${CPACK_TEMPORARY_DIRECTORY}${CPACK_PACKAGING_INSTALL_PREFIX})
set(doc ${prefix}/share/doc/cwarp)

if(CPACK_GENERATOR STREQUAL "DEB")
  file(RENAME ${doc}/LICENSE ${doc}/copyright)
  configure_file(${CMAKE_CURRENT_LIST_DIR}/debian/lintian-overrides
                 ${prefix}/share/lintian/overrides/cwarp COPYONLY NO_SOURCE_PERMISSIONS)
  string(TIMESTAMP now "%a, %d %b %Y %H:%M:%S +0000" UTC)
  file(WRITE ${doc}/changelog "cwarp (${CPACK_PACKAGE_VERSION}) unstable; urgency=medium\n\n"
       "  * Built from the source of this version.\n\n -- ${CPACK_PACKAGE_CONTACT}  ${now}\n")
  set(man ${prefix}/share/man/man1)
  execute_process(COMMAND gzip -9n ${doc}/changelog ${man}/cwarp.1 COMMAND_ERROR_IS_FATAL ANY)
  file(GLOB links ${man}/*.1)
  foreach(link IN LISTS links)
    file(REMOVE ${link})
    file(CREATE_LINK cwarp.1.gz ${link}.gz SYMBOLIC)
  endforeach()
  file(RENAME ${prefix}/share/zsh/site-functions ${prefix}/share/zsh/vendor-completions)
  return()
endif()

# Someone without root can't install libraries, so the tarball brings those that a system may lack.
file(GLOB models ${prefix}/lib/cwarp/models/*.so)
file(GET_RUNTIME_DEPENDENCIES EXECUTABLES ${prefix}/bin/cwarp MODULES ${models}
     RESOLVED_DEPENDENCIES_VAR libraries
     PRE_EXCLUDE_REGEXES "^ld.*\\.so"
                         "^lib(c|m|dl|rt|pthread|resolv|gcc_s|stdc\\+\\+|z|lzma|bz2)\\.so")
list(FILTER libraries EXCLUDE REGEX "/libcwarp[^/]*$")
file(COPY ${libraries} DESTINATION ${prefix}/lib/cwarp/libraries FOLLOW_SYMLINK_CHAIN)
foreach(library IN LISTS libraries)
  cmake_path(GET library FILENAME name)
  execute_process(COMMAND dpkg-query --search */${name} OUTPUT_VARIABLE found ERROR_QUIET)
  string(REGEX MATCH "^[^:]+" package "${found}")
  if(EXISTS /usr/share/doc/${package}/copyright)
    configure_file(/usr/share/doc/${package}/copyright ${doc}/libraries/${package} COPYONLY)
  else()
    message(WARNING "The tarball lacks the licence of ${name}: add it before you pass it on")
  endif()
endforeach()
