# Lua atoms, for the cwarp command. They see the public headers only.
file(GLOB lua_sources CONFIGURE_DEPENDS *.c)
add_library(cwarp_lua STATIC ${lua_sources})
target_link_libraries(cwarp_lua PUBLIC cwarp PRIVATE PkgConfig::CWARP_LUA_DEPS m)
target_compile_definitions(cwarp_lua INTERFACE CWARP_HAS_LUA)
