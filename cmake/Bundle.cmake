# The bundle for a GPU node: the target gpu_bundle builds it, and the component of that name installs
# it. It needs only the node's C library and its driver.
if(NOT RONDO_HAS_CUDA)
  message(FATAL_ERROR "The bundle needs CUDA, but ${RONDO_CUDA_NOTE}.")
endif()
if(NOT TARGET emulated_tests OR NOT TARGET throughput)
  message(FATAL_ERROR "The bundle needs RONDO_TESTS, RONDO_BENCH, and the GPU emulator's libraries: "
                      "Boost.Context and Thrust.")
endif()

file(GLOB report_sources CONFIGURE_DEPENDS bench/report/*.cpp)
add_executable(report ${report_sources} cuda/absent.cpp)  # it runs no kernel itself
compile_as_one(report)
target_include_directories(report PRIVATE bench)
target_compile_options(report PRIVATE -O0)  # it only waits for other programs
target_link_libraries(report PRIVATE rondo_core CLI11::CLI11 nlohmann_json::nlohmann_json)

add_executable(throughput_emulated bench/measure/throughput.cpp)
target_include_directories(throughput_emulated PRIVATE bench)
target_link_libraries(throughput_emulated PRIVATE rondo_core rondo_cuda_emulated)

add_custom_target(gpu_bundle)
set(in_bundle COMPONENT gpu_bundle EXCLUDE_FROM_ALL)

# Unlike a RUNPATH, an RPATH also serves the libraries' own libraries, and comes before the node's
# LD_LIBRARY_PATH.
function(bundle_programs directory to_libraries)
  add_dependencies(gpu_bundle ${ARGN})
  set_target_properties(${ARGN} PROPERTIES INSTALL_RPATH "$ORIGIN/${to_libraries}"
                                           INSTALL_RPATH_USE_LINK_PATH OFF)
  foreach(program ${ARGN})
    set_property(TARGET ${program} APPEND PROPERTY LINK_OPTIONS LINKER:--disable-new-dtags)
  endforeach()
  install(TARGETS ${ARGN} RUNTIME_DEPENDENCY_SET libraries RUNTIME DESTINATION ${directory} ${in_bundle})
endfunction()
bundle_programs(. lib rondo_program report)
bundle_programs(tests ../lib backend_tests emulated_tests rondo-emulated)
bundle_programs(bench ../lib throughput throughput_emulated plain_kernel odeint_thrust)

# The C library must be the one that fits the node's loader.
install(RUNTIME_DEPENDENCY_SET libraries DESTINATION lib ${in_bundle}
        PRE_EXCLUDE_REGEXES "^ld-" "^lib(c|m|mvec|dl|rt|pthread|resolv|util|anl)\\.so")
install(DIRECTORY tests/data DESTINATION tests ${in_bundle} FILES_MATCHING PATTERN *.csv)
install(FILES bench/peers/__init__.py bench/peers/workload.py bench/peers/with_cupy.py
              bench/peers/register_kernel.cuh bench/peers/with_diffrax.py
        DESTINATION bench/peers ${in_bundle})
install(DIRECTORY examples DESTINATION . ${in_bundle} FILES_MATCHING PATTERN *.toml
        PATTERN library EXCLUDE PATTERN slurm EXCLUDE PATTERN __pycache__ EXCLUDE)
install(FILES LICENSE DESTINATION . ${in_bundle})
