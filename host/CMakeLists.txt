add_custom_target(rondo_version
  COMMAND ${CMAKE_COMMAND} -DSOURCE_DIR=${PROJECT_SOURCE_DIR} -DVERSION=${PROJECT_VERSION}
          -DOUTPUT=${CMAKE_CURRENT_BINARY_DIR}/version.cpp -P ${PROJECT_SOURCE_DIR}/cmake/Version.cmake
  BYPRODUCTS version.cpp)

configure_file(support/build_notes.cpp.in build_notes.cpp @ONLY)

add_library(rondo_dependencies INTERFACE)
target_link_libraries(rondo_dependencies INTERFACE
  rondo_settings Threads::Threads rondo_hdf5 spdlog::spdlog fmt::fmt
  hwy::hwy tomlplusplus::tomlplusplus Eigen3::Eigen Boost::headers muparser::muparser
  cminpack::cminpack)

set(objects "")
# The sources of these directories, compiled as one.
function(add_unit name)
  list(TRANSFORM ARGN APPEND /*.cpp OUTPUT_VARIABLE patterns)
  file(GLOB sources CONFIGURE_DEPENDS ${patterns})
  list(FILTER sources EXCLUDE REGEX /cpu/kernel.cpp$)
  add_library(${name} OBJECT ${sources})
  compile_as_one(${name})
  target_link_libraries(${name} PRIVATE rondo_dependencies)
  set(objects ${objects} $<TARGET_OBJECTS:${name}> PARENT_SCOPE)
endfunction()

add_unit(rondo_numerics support formula ov law theory)
add_unit(rondo_solvers branch fit)
add_unit(rondo_running fleet ring start engine cpu backend judge plan resume schedule advice sweep trajectory)
add_unit(rondo_files input spec store load check analysis boundary)
# The theory's and the judge's inner loops need the vectoriser of -O3, but not the rest of it.
foreach(unit rondo_numerics rondo_solvers rondo_running)
  target_compile_options(${unit} PRIVATE
    "$<$<CXX_COMPILER_ID:GNU>:-ftree-vectorize;-fvect-cost-model=dynamic>")
endforeach()
target_compile_options(rondo_files PRIVATE -O1)  # a run spends next to no time there

# Apart from the units, so that a new commit or another GPU does not compile them again.
add_library(rondo_identity OBJECT ${CMAKE_CURRENT_BINARY_DIR}/version.cpp
                                  ${CMAKE_CURRENT_BINARY_DIR}/build_notes.cpp)
add_dependencies(rondo_identity rondo_version)
target_link_libraries(rondo_identity PRIVATE rondo_settings)
list(APPEND objects $<TARGET_OBJECTS:rondo_identity>)

function(add_simd_kernel name)
  add_library(rondo_kernel_${name} OBJECT cpu/kernel.cpp)
  target_link_libraries(rondo_kernel_${name} PRIVATE rondo_settings hwy::hwy)
  target_compile_definitions(rondo_kernel_${name} PRIVATE
    RONDO_KERNEL_SET=kernels_${name} HWY_COMPILE_ONLY_STATIC)
  target_compile_options(rondo_kernel_${name} PRIVATE ${ARGN})
  set(objects ${objects} $<TARGET_OBJECTS:rondo_kernel_${name}> PARENT_SCOPE)
endfunction()

# On a machine with AVX2 the two older kernels are only a fallback. They then build in half the time.
file(STRINGS /proc/cpuinfo has_avx2 REGEX " avx2" LIMIT_COUNT 1)
if(has_avx2 AND NOT RONDO_ALL_GPUS AND NOT RONDO_BUNDLE)
  set(fallback -O1)
endif()
add_simd_kernel(baseline ${fallback})
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_simd_kernel(sse4 -march=westmere -maes ${fallback})
  add_simd_kernel(avx2 -march=haswell -maes)
  add_simd_kernel(avx512 -march=skylake-avx512 -mprefer-vector-width=512)
endif()

# The build runs the theory for the master curves, and again only when the numerics change.
add_executable(write_master_panels generate/main.cpp $<TARGET_OBJECTS:rondo_numerics>)
compile_as_one(write_master_panels)
target_link_libraries(write_master_panels PRIVATE rondo_dependencies)
target_compile_options(rondo_numerics PRIVATE -ffunction-sections)
target_link_options(write_master_panels PRIVATE LINKER:--gc-sections)  # leaves out what needs an engine
target_compile_options(write_master_panels PRIVATE -O0)
add_custom_command(OUTPUT master_panels.cpp COMMAND write_master_panels master_panels.cpp
                   DEPENDS write_master_panels)

# Everything but the command line and the CUDA back end. Whoever links it names a back end after
# it: the real one or the emulated one.
add_library(rondo_core STATIC ${objects} master_panels.cpp)
target_link_libraries(rondo_core PUBLIC rondo_dependencies)
set(RONDO_OBJECTS ${objects} PARENT_SCOPE)

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
list(FILTER cli_sources EXCLUDE REGEX "/(main|mpi_cluster|no_mpi).cpp$")
add_library(rondo_cli STATIC ${cli_sources})
compile_as_one(rondo_cli)
target_compile_options(rondo_cli PRIVATE -O0)  # it only parses and prints, and builds twice as fast
target_link_libraries(rondo_cli INTERFACE rondo_core
                      PRIVATE rondo_dependencies CLI11::CLI11 nlohmann_json::nlohmann_json)
if(RONDO_HAS_MPI)
  add_library(rondo_cluster OBJECT cli/mpi_cluster.cpp)
  target_link_libraries(rondo_cluster PUBLIC MPI::MPI_CXX)
else()
  add_library(rondo_cluster OBJECT cli/no_mpi.cpp)
endif()
target_link_libraries(rondo_cluster PRIVATE rondo_settings fmt::fmt)
target_compile_options(rondo_cluster PRIVATE -O0)
target_link_libraries(rondo_cli PRIVATE rondo_cluster)
