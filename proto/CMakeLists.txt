find_package(Protobuf REQUIRED GLOBAL)
find_package(OpenSSL REQUIRED GLOBAL)
find_package(PkgConfig REQUIRED)
pkg_check_modules(GRPC REQUIRED IMPORTED_TARGET GLOBAL grpc++)
find_program(GRPC_CPP_PLUGIN grpc_cpp_plugin REQUIRED)

set(generated ${PROJECT_BINARY_DIR}/generated)
set(protos shoal/v1/resources.proto shoal/v1/shoal.proto)
set(outputs)
foreach(proto IN LISTS protos)
  string(REGEX REPLACE "\\.proto$" "" stem ${generated}/${proto})
  list(APPEND outputs ${stem}.pb.h ${stem}.pb.cc ${stem}.grpc.pb.h
    ${stem}.grpc.pb.cc)
endforeach()

file(MAKE_DIRECTORY ${generated})
add_custom_command(
  OUTPUT ${outputs}
  COMMAND protobuf::protoc -I . --cpp_out=${generated} --grpc_out=${generated}
    --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN} ${protos}
  DEPENDS ${protos}
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})

add_library(shoal_proto STATIC ${outputs})
target_include_directories(shoal_proto SYSTEM PUBLIC ${generated})
target_link_libraries(shoal_proto PUBLIC protobuf::libprotobuf PkgConfig::GRPC)

shoal_library(convert shoal_proto core_engine)
shoal_library(credentials core_base OpenSSL::Crypto)
