add_library(rondo_reference OBJECT validation/reference.cpp validation/delayed_ring.cpp
  validation/law_ring.cpp validation/plain_laws.cpp validation/textbook.cpp)
compile_as_one(rondo_reference)
# The reference takes most of the validation's time, and only these flags vectorise its tanh.
# A bundle must run on another processor than this one.
target_compile_options(rondo_reference PRIVATE -O3 -ffast-math -fopenmp-simd
                       $<$<NOT:$<BOOL:${RONDO_BUNDLE}>>:-march=native>)
target_include_directories(rondo_reference PUBLIC .)
target_link_libraries(rondo_reference PRIVATE rondo_dependencies)

add_library(rondo_validation STATIC validation/audit.cpp validation/cases.cpp
  validation/families.cpp validation/fate.cpp validation/law_audit.cpp
  validation/law_cases.cpp validation/law_fate.cpp validation/noise_audit.cpp
  validation/recurrence.cpp validation/ripples.cpp validation/typed_cases.cpp)
compile_as_one(rondo_validation)
target_compile_options(rondo_validation PRIVATE -O1)
target_link_libraries(rondo_validation PUBLIC rondo_reference rondo_core)

add_executable(validate validation/main.cpp)
target_compile_options(validate PRIVATE -O0)
target_link_libraries(validate PRIVATE rondo_validation rondo_core rondo_cuda)

if(NOT RONDO_BENCH)
  return()
endif()

foreach(program throughput lanes predictions host_time)
  add_executable(${program} measure/${program}.cpp)
  target_include_directories(${program} PRIVATE .)
  target_link_libraries(${program} PRIVATE rondo_core rondo_cuda)
endforeach()

add_executable(peak measure/peak.cpp)
target_compile_options(peak PRIVATE -march=native)
target_compile_definitions(peak PRIVATE HWY_COMPILE_ONLY_STATIC)
target_link_libraries(peak PRIVATE rondo_settings hwy::hwy)

# GCC prefers 256-bit vectors on many AVX-512 processors, so the peer is built both ways.
find_package(OpenMP REQUIRED COMPONENTS CXX)
foreach(program odeint odeint_wide)
  add_executable(${program} peers/odeint.cpp)
  target_include_directories(${program} PRIVATE .)
  target_compile_options(${program} PRIVATE -O3 -march=native -ffast-math)
  target_link_options(${program} PRIVATE -ffast-math)
  target_link_libraries(${program} PRIVATE Boost::headers OpenMP::OpenMP_CXX)
endforeach()
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_compile_options(odeint_wide PRIVATE -mprefer-vector-width=512)
endif()

if(RONDO_HAS_CUDA)
  add_executable(odeint_thrust EXCLUDE_FROM_ALL peers/odeint_thrust.cu)
  target_include_directories(odeint_thrust PRIVATE .)
  target_compile_options(odeint_thrust PRIVATE -O3 --use_fast_math -diag-suppress=20012)
  target_link_libraries(odeint_thrust PRIVATE Boost::headers)

  add_executable(plain_kernel EXCLUDE_FROM_ALL peers/plain_kernel.cu)
  target_include_directories(plain_kernel PRIVATE .)
  target_compile_options(plain_kernel PRIVATE -O3 --use_fast_math)
endif()
