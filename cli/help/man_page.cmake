# Writes the man page: cmake -Dcommand=... -Dversion=... -Dpage=FILE -P man_page.cmake
# `command` runs the built cwarp. It is empty in a cross build that has no emulator.
if(command)
  execute_process(COMMAND ${command} man-page OUTPUT_VARIABLE reference
                  OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
else()
  set(reference ".SH COMMANDS\n.B cwarp help\nlists the commands, and\n.B cwarp help COMMAND
the options of each.")
endif()
configure_file(${CMAKE_CURRENT_LIST_DIR}/cwarp.1.in ${page} @ONLY)
file(TOUCH ${page})
