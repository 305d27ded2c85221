# libcwarp. Its parts are also a static archive, through which the tests reach the internals.
find_package(Threads REQUIRED)
# CMake spells a cached -isystem differently, which would make the second build recompile all.
unset(CWARP_DEPS_FOUND CACHE)
pkg_check_modules(CWARP_DEPS REQUIRED IMPORTED_TARGET libzmq libprotobuf-c lmdb libxxhash libelf
                  libdw jansson)
find_library(METIS_LIBRARY metis REQUIRED)
find_path(METIS_INCLUDE metis.h REQUIRED)
find_program(PROTOC_C protoc-c REQUIRED)
set(libraries cwarp_support PkgConfig::CWARP_DEPS ${METIS_LIBRARY} Threads::Threads m
              ${CMAKE_DL_LIBS})

set(generated ${PROJECT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated}/proto)
file(GLOB schemas CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} proto/*.proto)
set(codecs "")
foreach(schema IN LISTS schemas)
  string(REPLACE ".proto" ".pb-c" stem ${schema})
  add_custom_command(
    OUTPUT ${generated}/${stem}.c ${generated}/${stem}.h
    COMMAND ${PROTOC_C} --c_out=${generated} -I${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/${schema}
    DEPENDS ${PROJECT_SOURCE_DIR}/${schema} VERBATIM)
  list(APPEND codecs ${generated}/${stem}.c)
endforeach()
add_custom_target(cwarp_codecs DEPENDS ${codecs}) # all that the linters need built

add_library(cwarp_support STATIC support/memory.c) # for the layers above too
target_include_directories(cwarp_support PUBLIC ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)

file(GLOB sources CONFIGURE_DEPENDS core/*.c platform/*.c proto/*.c transport/*.c checkpoint/*.c
     runtime/*.c runtime/*/*.c devs/*.c)
add_library(cwarp_internal STATIC ${sources} ${codecs})
add_dependencies(cwarp_internal cwarp_codecs)
target_include_directories(cwarp_internal SYSTEM PUBLIC ${generated} ${METIS_INCLUDE})
target_compile_definitions(cwarp_internal PRIVATE CW_VERSION="${PROJECT_VERSION}")
target_compile_options(cwarp_internal PRIVATE -fno-semantic-interposition)
target_link_libraries(cwarp_internal PUBLIC ${libraries})

add_library(cwarp SHARED $<TARGET_OBJECTS:cwarp_internal>)
add_library(cwarp::cwarp ALIAS cwarp)
set_target_properties(cwarp PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0 LINKER_LANGUAGE C)
target_include_directories(cwarp PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                        $<INSTALL_INTERFACE:include>)
target_link_libraries(cwarp PRIVATE ${libraries})
target_link_options(cwarp PRIVATE LINKER:-Bsymbolic-functions)
target_compile_options(cwarp INTERFACE ${exact_arithmetic})
cwarp_place(cwarp lib EXPORT cwarp)
