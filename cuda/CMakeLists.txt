set(sources devices.cpp engine.cpp schedule.cpp compact.cu launch_float32.cu launch_float64.cu)
list(TRANSFORM sources PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
set(RONDO_CUDA_SOURCES ${sources} PARENT_SCOPE)  # the emulator builds the same files

if(RONDO_HAS_CUDA)
  # CMake joins only C++ by itself. With many architectures it is better to use more cores.
  if(RONDO_UNITY AND NOT RONDO_ALL_GPUS)
    set(kernels ${sources})
    list(FILTER kernels INCLUDE REGEX "\\.cu$")
    list(REMOVE_ITEM sources ${kernels})
    list(TRANSFORM kernels REPLACE ".+" "#include \"\\0\"\n")
    list(JOIN kernels "" kernels)
    file(CONFIGURE OUTPUT kernels.cu CONTENT "${kernels}" @ONLY)
    list(APPEND sources ${CMAKE_CURRENT_BINARY_DIR}/kernels.cu)
  endif()
  add_library(rondo_cuda STATIC ${sources})
  compile_as_one(rondo_cuda)
  target_include_directories(rondo_cuda SYSTEM PRIVATE ${CMAKE_CUDA_TOOLKIT_INCLUDE_DIRECTORIES})
  # Without --fmad=false nvcc would fuse what the CPU does not. With RONDO_WERROR a spill is an error.
  target_compile_options(rondo_cuda PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:--fmad=false;${RONDO_GPU_FLAGS}>"
    "$<$<AND:$<COMPILE_LANGUAGE:CUDA>,$<BOOL:${RONDO_WERROR}>>:-Xptxas=-warn-spills,-Werror>")
  target_compile_definitions(rondo_cuda PRIVATE "$<$<COMPILE_LANGUAGE:CXX>:RONDO_GPU_CODE=\"${RONDO_GPU_CODE}\">")
else()
  add_library(rondo_cuda STATIC absent.cpp)
endif()
target_link_libraries(rondo_cuda INTERFACE rondo_core PRIVATE rondo_dependencies)
