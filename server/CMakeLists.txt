find_package(CLI11 REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(spdlog REQUIRED)
find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(ROCKSDB REQUIRED IMPORTED_TARGET GLOBAL rocksdb)
find_library(GRPC_REFLECTION grpc++_reflection REQUIRED)

shoal_library(base core_base absl::synchronization spdlog::spdlog
  Threads::Threads)
shoal_library(storage server_base core_engine PkgConfig::ROCKSDB)
shoal_library(host server_storage absl::btree absl::random_random ZLIB::ZLIB)
shoal_library(service server_host core_analysis proto_convert
  ${GRPC_REFLECTION})
shoal_program(shoald main.cc server_service CLI11::CLI11)
