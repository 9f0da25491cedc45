# The two libraries for other projects, shoal::core and shoal::client. Each is
# one archive of the objects of several folders, so that our folders can change
# without their users noticing.

include(GNUInstallDirs)

# _shoal_public_library(NAME TARGET...): libshoal_NAME.a, of those targets. It
# links what they link from outside.
function(_shoal_public_library name)
  add_library(shoal_${name} STATIC)
  add_library(shoal::${name} ALIAS shoal_${name})
  set_target_properties(shoal_${name} PROPERTIES
    EXPORT_NAME ${name} LINKER_LANGUAGE CXX)
  target_compile_features(shoal_${name} INTERFACE cxx_std_20)
  target_include_directories(shoal_${name} INTERFACE
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/shoal>)

  set(outside)
  foreach(part IN LISTS ARGN)
    target_sources(shoal_${name} PRIVATE $<TARGET_OBJECTS:${part}>)
    get_target_property(links ${part} INTERFACE_LINK_LIBRARIES)
    list(FILTER links INCLUDE REGEX "^[A-Za-z]+::")
    list(APPEND outside ${links})
  endforeach()
  list(REMOVE_DUPLICATES outside)
  # A user finds gRPC through its CMake files: pkg-config takes 15 seconds.
  list(TRANSFORM outside REPLACE "^PkgConfig::GRPC$"
    "$<BUILD_INTERFACE:PkgConfig::GRPC>$<INSTALL_INTERFACE:gRPC::grpc++>")
  target_link_libraries(shoal_${name} INTERFACE ${outside})
endfunction()

get_property(core_parts DIRECTORY core PROPERTY BUILDSYSTEM_TARGETS)
_shoal_public_library(core ${core_parts})

_shoal_reachable(client_cpp client_parts)
list(FILTER client_parts EXCLUDE REGEX "^core_|::")
_shoal_public_library(client ${client_parts})
target_link_libraries(shoal_client INTERFACE shoal_core)
