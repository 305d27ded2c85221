# The man page and the shells' completion; in the build tree too.
set(page ${PROJECT_BINARY_DIR}/share/man/man1/cwarp.1)
set(command "")
if(CMAKE_CROSSCOMPILING_EMULATOR OR NOT CMAKE_CROSSCOMPILING)
  set(command ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:cwarp_cli>)
endif()
add_custom_command(OUTPUT ${page} VERBATIM
                   COMMAND ${CMAKE_COMMAND} "-Dcommand=${command}" -Dversion=${PROJECT_VERSION}
                           -Dpage=${page} -P ${CMAKE_CURRENT_SOURCE_DIR}/man_page.cmake
                   DEPENDS cwarp_cli cwarp.1.in man_page.cmake)
add_custom_target(cwarp_man_page ALL DEPENDS ${page})
install(FILES ${page} DESTINATION share/man/man1)

function(cwarp_completion script folder name)
  configure_file(${script} ${PROJECT_BINARY_DIR}/share/${folder}/${name} COPYONLY)
  install(FILES ${script} DESTINATION share/${folder} RENAME ${name})
endfunction()
cwarp_completion(completion.sh bash-completion/completions cwarp)
cwarp_completion(completion.zsh zsh/site-functions _cwarp)
cwarp_completion(completion.fish fish/vendor_completions.d cwarp.fish)
