cmake_minimum_required(VERSION 3.22)
project(example LANGUAGES C CXX)  # finding HDF5 needs C

find_package(orbitscan 0.1 REQUIRED)
add_executable(example example.cpp)
target_link_libraries(example PRIVATE orbitscan::engine)
