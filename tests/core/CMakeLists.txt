shoal_test(base)
shoal_test(analysis core_analysis core_analysis_generate simdjson::simdjson)
shoal_test(engine)
shoal_test(detect/qca core_analysis_generate)
