add_library(rondo_test_support STATIC support/fixtures.cpp support/car_by_car.cpp)
target_include_directories(rondo_test_support PUBLIC .)
# The tests find their data beside themselves, so that they can be moved to another machine.
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/data ${CMAKE_CURRENT_BINARY_DIR}/data SYMBOLIC)
target_compile_options(rondo_test_support INTERFACE -O1  # builds faster, but GCC then misreads shared_ptr
                       $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
target_link_libraries(rondo_test_support PUBLIC rondo_validation GTest::gmock_main)

file(GLOB host_tests CONFIGURE_DEPENDS host/*.cpp theory/*.cpp)
add_executable(host_tests ${host_tests})
compile_as_one(host_tests)
target_link_libraries(host_tests PRIVATE rondo_test_support rondo_core rondo_cuda)
add_test(NAME host COMMAND host_tests)

# A short part of the validation. It exits with 1 on a wrong verdict, a missed jam or poor errors.
add_test(NAME validation COMMAND validate --typed 40 3000)

# One suite, linked with each build of the CUDA back end.
add_library(backend_suite OBJECT backends/every_backend.cpp backends/stepping_test.cpp backends/verdicts_test.cpp
  backends/fates_test.cpp backends/laws_test.cpp backends/any_law_test.cpp backends/noise_test.cpp
  backends/mixed_test.cpp backends/deepest_jam_test.cpp backends/collisions_test.cpp)
compile_as_one(backend_suite)
target_link_libraries(backend_suite PUBLIC rondo_test_support)

add_executable(backend_tests)
target_link_libraries(backend_tests PRIVATE backend_suite rondo_cuda)
add_test(NAME backends COMMAND backend_tests)

find_package(Boost CONFIG QUIET COMPONENTS context)
# The distribution's Thrust: the toolkit's would bring in the real CUDA headers, even on the host.
find_path(RONDO_THRUST_DIR thrust/copy.h)
if(NOT TARGET Boost::context OR NOT RONDO_THRUST_DIR)
  set(severity WARNING)
  if(RONDO_WERROR)
    set(severity FATAL_ERROR)
  endif()
  message(${severity} "The tests under the GPU emulator are left out: they need Boost.Context and Thrust.")
  return()
endif()

# The sources of cuda/, compiled as C++ against the emulator.
function(add_emulated_cuda name)
  add_library(${name} STATIC ${RONDO_CUDA_SOURCES} emulator/runtime.cpp emulator/threads.cpp)
  compile_as_one(${name})
  target_include_directories(${name} PUBLIC emulator/include)
  target_include_directories(${name} SYSTEM PRIVATE ${RONDO_THRUST_DIR})
  target_compile_definitions(${name} PRIVATE THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP)
  target_compile_options(${name} PUBLIC -Wno-unknown-pragmas PRIVATE ${ARGN})
  target_link_libraries(${name} PUBLIC rondo_core Boost::context)
endfunction()
set_source_files_properties(${RONDO_CUDA_SOURCES} PROPERTIES LANGUAGE CXX)

# A GPU fuses multiply-adds, so the emulator does if this machine can.
include(CheckCXXSourceRuns)
check_cxx_source_runs("int main() { return !__builtin_cpu_supports(\"fma\"); }" RONDO_HOST_HAS_FMA)
add_emulated_cuda(rondo_cuda_emulated $<$<BOOL:${RONDO_HOST_HAS_FMA}>:-mfma>)
# Not `null`: Thrust itself binds null references to pick its system.
set(sanitizers -fsanitize=address,undefined -fno-sanitize=null -fno-sanitize-recover=all)
add_emulated_cuda(rondo_cuda_sanitized -O0 ${sanitizers})
target_link_options(rondo_cuda_sanitized PUBLIC ${sanitizers})

add_executable(rondo-emulated ../host/cli/main.cpp)
target_link_libraries(rondo-emulated PRIVATE rondo_cli rondo_core rondo_cuda_emulated)

add_executable(emulated_tests emulator/emulator_test.cpp)
target_link_libraries(emulated_tests PRIVATE backend_suite rondo_cuda_emulated)
add_test(NAME emulated COMMAND emulated_tests --gtest_filter=*/cuda*:Emulator.*)

add_executable(sanitized_tests)
target_link_libraries(sanitized_tests PRIVATE backend_suite rondo_cuda_sanitized)
add_test(NAME sanitized COMMAND sanitized_tests
         --gtest_filter=*.Steps*/cuda:*.Observes*/cuda*:*Company/cuda:*EveryKernel/cuda_full)
set_tests_properties(sanitized PROPERTIES ENVIRONMENT RONDO_EMULATED_SEED=2)
