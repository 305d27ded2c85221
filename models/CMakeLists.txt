# The bundled models. Like any other, they see only the public header.
function(cwarp_bundle name)
  add_library(cwarp_model_${name}_objects OBJECT ${ARGN}) # which a fuzz target can link too
  target_link_libraries(cwarp_model_${name}_objects PRIVATE cwarp)
  add_library(cwarp_model_${name} MODULE)
  target_link_libraries(cwarp_model_${name} PRIVATE cwarp_model_${name}_objects cwarp)
  set_target_properties(cwarp_model_${name} PROPERTIES PREFIX "" OUTPUT_NAME ${name})
  cwarp_place(cwarp_model_${name} lib/cwarp/models)
endfunction()

cwarp_bundle(phold phold.c)

file(GLOB circuit_sources CONFIGURE_DEPENDS circuit/*.c)
cwarp_bundle(circuit ${circuit_sources})

pkg_check_modules(CWARP_NETWORK_DEPS REQUIRED IMPORTED_TARGET expat)
file(GLOB network_sources CONFIGURE_DEPENDS network/*.c)
cwarp_bundle(network ${network_sources})
target_link_libraries(cwarp_model_network_objects PUBLIC PkgConfig::CWARP_NETWORK_DEPS m)

cwarp_bundle(devstone devs/devstone.c)
foreach(name IN ITEMS chain interconnect phold priority shop)
  cwarp_bundle(devs-${name} devs/${name}.c)
endforeach()
