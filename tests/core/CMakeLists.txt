shoal_test(base)
