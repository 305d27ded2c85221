# Lua atoms, for the cwarp command. They see the public headers only.
if(NOT CWARP_LUA)
  return()
endif()
pkg_search_module(CWARP_LUA_DEPS QUIET IMPORTED_TARGET lua5.4 lua-5.4 lua54)
if(NOT CWARP_LUA_DEPS_FOUND)
  cwarp_lacks(CWARP_LUA "Lua is off: for Lua models, install liblua5.4-dev and build again")
  return()
endif()

file(GLOB lua_sources CONFIGURE_DEPENDS *.c)
add_library(cwarp_lua STATIC ${lua_sources})
target_link_libraries(cwarp_lua PUBLIC cwarp cwarp_support PkgConfig::CWARP_LUA_DEPS PRIVATE m)
target_compile_definitions(cwarp_lua INTERFACE CWARP_HAS_LUA)
