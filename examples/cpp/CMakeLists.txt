# A project of its own, which builds shoal's client library as a part of itself.
cmake_minimum_required(VERSION 3.25)
project(push_and_watch LANGUAGES CXX)

set(SHOAL_CHECKOUT ${CMAKE_CURRENT_SOURCE_DIR}/../.. CACHE PATH "shoal's sources")
add_subdirectory(${SHOAL_CHECKOUT} shoal EXCLUDE_FROM_ALL)

add_executable(push_and_watch push_and_watch.cc)
target_compile_features(push_and_watch PRIVATE cxx_std_20)
target_link_libraries(push_and_watch PRIVATE client_cpp)
