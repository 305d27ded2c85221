# The example of steering, beside the schema that it needs; in the build tree too.
foreach(file steering/tank.c steering/controller.py ../proto/control.proto)
  cmake_path(GET file FILENAME name)
  configure_file(${file} ${PROJECT_BINARY_DIR}/share/cwarp/steering/${name} COPYONLY)
  install(FILES ${file} DESTINATION share/cwarp/steering)
endforeach()
