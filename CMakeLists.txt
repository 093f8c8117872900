cmake_minimum_required(VERSION 3.22)
project(rondo VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Phase diagrams of the Optimal Velocity traffic model")

option(RONDO_CUDA "Build the CUDA back end if the CUDA Toolkit is found" ON)
option(RONDO_ALL_GPUS "Compile for every usual GPU, besides those of this machine" OFF)
option(RONDO_MPI "Build MPI support if MPI is found" ON)
option(RONDO_PYTHON "Build the Python package into python/ of the build directory" OFF)
option(RONDO_TESTS "Build the tests" OFF)
option(RONDO_BENCH "Build the benchmarks" OFF)
option(RONDO_BUNDLE "Build for another machine, as scripts/gpu-bundle does" OFF)
option(RONDO_WERROR "Treat warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
string(REPLACE -O3 -O2 CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")  # builds faster
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(cmake/Unity.cmake)
include(cmake/Dependencies.cmake)

# What every source of the project is compiled with. Contraction is off so that the same
# arithmetic gives the same bits in every kernel.
add_library(rondo_settings INTERFACE)
target_include_directories(rondo_settings INTERFACE include host .)
target_link_libraries(rondo_settings INTERFACE Random123::Random123)
target_compile_options(rondo_settings INTERFACE
  "$<$<COMPILE_LANGUAGE:CXX>:-ffp-contract=off;-Wall;-Wextra;$<$<BOOL:${RONDO_WERROR}>:-Werror>>"
  "$<$<COMPILE_LANG_AND_ID:CXX,GNU>:-Wno-restrict>")  # GCC 12 misreads std::string

add_subdirectory(cuda)  # first, so that its long compilation starts first
add_subdirectory(host)

add_executable(rondo_program host/cli/main.cpp)
set_target_properties(rondo_program PROPERTIES OUTPUT_NAME rondo)
target_link_libraries(rondo_program PRIVATE rondo_cli rondo_core rondo_cuda)

if(RONDO_PYTHON)
  add_subdirectory(python)
endif()
if(NOT SKBUILD)
  include(cmake/Install.cmake)
endif()
if(RONDO_TESTS OR RONDO_BENCH)
  add_subdirectory(bench)
endif()
if(RONDO_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(RONDO_BUNDLE)
  include(cmake/Bundle.cmake)
endif()
