# The Java binding: lib/cwarp.jar and its companions, and the JNI library, which sees the public
# headers only. The jar has its own copy of that and of libcwarp; the command uses those in lib/.
set(lib ${PROJECT_BINARY_DIR}/lib)
set(products ${lib}/cwarp.jar ${lib}/cwarp-sources.jar ${lib}/cwarp-javadoc.jar ${lib}/cwarp.pom)
if(NOT jdk)
  file(REMOVE ${products} ${lib}/libcwarp_jni.so) # or the command would use an earlier build's
  return()
endif()

file(GLOB native_sources CONFIGURE_DEPENDS native/*.c)
add_library(cwarp_jni MODULE ${native_sources})
target_include_directories(cwarp_jni SYSTEM PRIVATE ${jdk}/include ${jdk}/include/linux)
target_link_libraries(cwarp_jni PRIVATE cwarp Threads::Threads m ${CMAKE_DL_LIBS})
# Threads that were attached run its code when they end, so it is never unloaded.
target_link_options(cwarp_jni PRIVATE LINKER:-z,nodelete LINKER:-z,defs)
cwarp_place(cwarp_jni lib)

set(content ${CMAKE_CURRENT_BINARY_DIR}/content)
set(classes ${CMAKE_CURRENT_BINARY_DIR}/classes)
set(native ${content}/META-INF/native/linux-${jdk_cpu})
configure_file(pom.xml.in ${lib}/cwarp.pom @ONLY)
configure_file(MANIFEST.MF.in MANIFEST.MF @ONLY)

file(GLOB_RECURSE java_sources CONFIGURE_DEPENDS src/*.java)
# The list is a file so that removing a source is a change too.
file(CONFIGURE OUTPUT sources.txt CONTENT "${java_sources}")
# Inline concatenation spares every JVM the slow first use of invokedynamic.
add_custom_command(
  OUTPUT classes.stamp
  COMMAND ${CMAKE_COMMAND} -E rm -rf ${classes}
  COMMAND ${jdk}/bin/javac ${javac_options} -XDstringConcat=inline
          --module-version ${PROJECT_VERSION} -d ${classes} ${java_sources}
  COMMAND ${CMAKE_COMMAND} -E touch classes.stamp
  DEPENDS ${java_sources} ${CMAKE_CURRENT_BINARY_DIR}/sources.txt
  COMMENT "Compiling the Java binding" VERBATIM)

# It is stored, not compressed, since inflating classes and libraries would slow every start.
add_custom_command(
  OUTPUT ${lib}/cwarp.jar
  COMMAND ${CMAKE_COMMAND} -E rm -rf ${content}
  COMMAND ${CMAKE_COMMAND} -E make_directory ${native} ${content}/META-INF/maven/cwarp/cwarp
  COMMAND ${CMAKE_COMMAND} -E copy $<TARGET_FILE:cwarp_jni> $<TARGET_SONAME_FILE:cwarp> ${native}
  COMMAND ${CMAKE_COMMAND} -E copy ${lib}/cwarp.pom ${content}/META-INF/maven/cwarp/cwarp/pom.xml
  COMMAND ${CMAKE_COMMAND} -E copy ${PROJECT_SOURCE_DIR}/LICENSE ${content}/META-INF
  COMMAND ${jdk}/bin/jar ${quick_jvm} --create --no-compress --file ${lib}/cwarp.jar
          --manifest MANIFEST.MF -C ${classes} . -C ${content} .
  DEPENDS classes.stamp cwarp_jni cwarp ${lib}/cwarp.pom ${CMAKE_CURRENT_BINARY_DIR}/MANIFEST.MF
  VERBATIM)
add_custom_target(cwarp_jar ALL DEPENDS ${lib}/cwarp.jar)

if(CWARP_WERROR)
  set(javadoc_werror -Werror)
endif()
add_custom_command(
  OUTPUT ${lib}/cwarp-sources.jar ${lib}/cwarp-javadoc.jar
  COMMAND ${jdk}/bin/jar ${quick_jvm} --create --file ${lib}/cwarp-sources.jar
          -C ${CMAKE_CURRENT_SOURCE_DIR}/src .
  COMMAND ${CMAKE_COMMAND} -E rm -rf javadoc
  COMMAND ${jdk}/bin/javadoc ${quick_jvm} ${javadoc_werror} -quiet -notimestamp -encoding UTF-8
          -Xdoclint:all,-missing -d javadoc --source-path ${CMAKE_CURRENT_SOURCE_DIR}/src
          --module cwarp
  COMMAND ${jdk}/bin/jar ${quick_jvm} --create --file ${lib}/cwarp-javadoc.jar -C javadoc .
  DEPENDS ${java_sources} VERBATIM)
add_custom_target(cwarp_javadoc ALL DEPENDS ${lib}/cwarp-sources.jar ${lib}/cwarp-javadoc.jar)

install(FILES ${products} DESTINATION lib)
