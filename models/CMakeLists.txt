# The bundled models. Like any other, they see only the public header.
function(add_model name)
  add_library(model_${name}_objects OBJECT ${ARGN}) # which a fuzz target can link too
  target_link_libraries(model_${name}_objects PRIVATE cwarp)
  add_library(model_${name} MODULE)
  target_link_libraries(model_${name} PRIVATE model_${name}_objects cwarp)
  set_target_properties(
    model_${name}
    PROPERTIES PREFIX "" OUTPUT_NAME ${name}
               LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/cwarp/models
               INSTALL_RPATH "$ORIGIN/../..")
  install(TARGETS model_${name} LIBRARY DESTINATION lib/cwarp/models)
endfunction()

add_model(phold phold.c)
add_model(circuit circuit/model.c circuit/netlist.c circuit/survey.c circuit/vectors.c
          circuit/wiring.c circuit/entities.c circuit/waveform.c)

pkg_check_modules(CWARP_NETWORK_DEPS REQUIRED IMPORTED_TARGET expat)
add_model(network network/model.c network/map.c network/gml.c network/graphml.c network/geography.c
          network/routing.c network/router.c network/transmitter.c network/collector.c)
target_link_libraries(model_network_objects PUBLIC PkgConfig::CWARP_NETWORK_DEPS m)
# Only the tarball has this folder.
set_property(TARGET model_network APPEND PROPERTY INSTALL_RPATH "$ORIGIN/../libraries")

add_model(devstone devs/devstone.c)
foreach(name IN ITEMS chain interconnect phold priority shop)
  add_model(devs-${name} devs/${name}.c)
endforeach()
