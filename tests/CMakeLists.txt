find_package(GTest REQUIRED)
include(GoogleTest)

shoal_precompile(tests HEADERS <gmock/gmock.h> LIBRARIES GTest::gmock)
target_compile_options(precompiled_tests PRIVATE -O0)

shoal_library(support core_engine)
shoal_test_code(tests_support)
target_compile_definitions(tests_support PRIVATE
  SHOAL_SHARED_DIR="${PROJECT_SOURCE_DIR}/../shared")

shoal_library(series client_formats)
find_package(LibArchive REQUIRED)
shoal_library(packing absl::strings LibArchive::LibArchive)
shoal_program(batch_bench bench/batch_bench.cc tests_series)
shoal_program(delay bench/delay.cc client_cli)
shoal_program(replay bench/replay.cc client_cli)

add_subdirectory(client)
add_subdirectory(core)
add_subdirectory(fuzz)
add_subdirectory(proto)
add_subdirectory(server)
