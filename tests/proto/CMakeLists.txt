shoal_test(convert proto_convert)
