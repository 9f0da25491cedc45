shoal_library(base absl::status absl::statusor absl::strings absl::str_format
  absl::time)
shoal_library(graph core_base absl::flat_hash_map absl::flat_hash_set
  absl::inlined_vector)
shoal_library(lifecycle core_graph absl::btree)
shoal_library(engine core_lifecycle)
shoal_library(analysis core_engine)
shoal_library(analysis/score core_lifecycle)
shoal_library(analysis/generate core_analysis_score core_engine)
