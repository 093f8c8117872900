cmake_minimum_required(VERSION 3.22)
project(delays CXX)

find_package(rondo REQUIRED)
add_executable(delays delays.cpp)
target_link_libraries(delays PRIVATE rondo::rondo)
