find_package(CLI11 REQUIRED)
find_package(ZLIB REQUIRED)

shoal_library(formats core_analysis_score core_engine ZLIB::ZLIB
  simdjson::simdjson)
shoal_library(cli client_formats core_analysis core_analysis_generate
  absl::cord CLI11::CLI11)
shoal_program(shoal cli/main.cc client_cli)
