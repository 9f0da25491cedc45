shoal_library(support server_storage)
target_compile_options(tests_server_support PRIVATE -O0)

shoal_test(base server_base)
shoal_test(storage tests_server_support)
shoal_test(host server_host tests_server_support)
