# What find_package(shoal) reads. It gives shoal::core and shoal::client.

include(CMakeFindDependencyMacro)
find_dependency(absl)
find_dependency(OpenSSL)
find_dependency(Protobuf)
find_dependency(gRPC CONFIG)

include(${CMAKE_CURRENT_LIST_DIR}/shoal-targets.cmake)
