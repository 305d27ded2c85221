# Looks for a JDK, in JAVA_HOME or else by the javac on PATH, and sets `jdk` to its folder if the
# Java binding is to be built. It looks anew each time, so a JDK that is installed later is found.
set(jdk "")
if(NOT CWARP_JAVA OR (CWARP_SANITIZE AND CWARP_JAVA STREQUAL "AUTO"))
  return() # a JVM can't run under the sanitizers
endif()

set(quick_jvm -J-XX:TieredStopAtLevel=1 -J-XX:+UseSerialGC -J-XX:-UsePerfData)
set(javac_options ${quick_jvm} --release 17 -encoding UTF-8 -g -proc:none -Xlint:all)
if(CWARP_WERROR)
  list(APPEND javac_options -Werror)
endif()

set(javac NOTFOUND) # find_program would keep the value that a parent project gave it
if(NOT "$ENV{JAVA_HOME}" STREQUAL "")
  find_program(javac javac PATHS "$ENV{JAVA_HOME}/bin" NO_DEFAULT_PATH NO_CACHE)
  set(jdk_problem "JAVA_HOME, $ENV{JAVA_HOME}, holds no JDK")
else()
  # `sudo make install` has neither the user's JAVA_HOME nor the user's PATH.
  find_program(javac javac PATHS "${CWARP_LAST_JDK}/bin" NO_CACHE)
  set(jdk_problem "there is no javac on PATH")
endif()
if(javac)
  # javac may be a version manager's script, so its own path says nothing.
  execute_process(COMMAND ${javac} -J-XshowSettings:properties -J-version
                  OUTPUT_QUIET ERROR_VARIABLE jdk_settings)
  string(REGEX MATCH "java\\.specification\\.version = ([0-9.]+)" matched "${jdk_settings}")
  set(jdk_version "${CMAKE_MATCH_1}")
  string(REGEX MATCH "os\\.arch = ([^\n]+)" matched "${jdk_settings}")
  set(jdk_cpu "${CMAKE_MATCH_1}")
  string(REGEX MATCH "java\\.home = ([^\n]+)" matched "${jdk_settings}")
  if(jdk_version VERSION_GREATER_EQUAL 17 AND EXISTS "${CMAKE_MATCH_1}/include/jni.h")
    set(jdk "${CMAKE_MATCH_1}")
    set(CWARP_LAST_JDK ${jdk} CACHE INTERNAL "")
    return()
  endif()
  set(jdk_problem "${javac} is older than 17, or has no jni.h")
endif()

cwarp_lacks(CWARP_JAVA "Java is off: ${jdk_problem}. For Java models, install JDK 17 or later "
                       "(on Debian or Ubuntu: apt install default-jdk-headless) and build again")
