# What find_package(shoal) reads. It gives shoal::core and shoal::client.

include(CMakeFindDependencyMacro)
find_dependency(absl)
find_dependency(OpenSSL)
find_dependency(PkgConfig)
find_dependency(Protobuf)
pkg_check_modules(GRPC QUIET IMPORTED_TARGET grpc++)
if(NOT GRPC_FOUND)
  set(shoal_FOUND FALSE)
  set(shoal_NOT_FOUND_MESSAGE "shoal needs gRPC, but pkg-config finds no grpc++")
  return()
endif()

include(${CMAKE_CURRENT_LIST_DIR}/shoal-targets.cmake)
