set(sources devices.cpp engine.cpp schedule.cpp compact.cu launch_float32.cu launch_float64.cu)
list(TRANSFORM sources PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
set(RONDO_CUDA_SOURCES ${sources} PARENT_SCOPE)  # the emulator builds the same files

if(RONDO_HAS_CUDA)
  add_library(rondo_cuda STATIC ${sources})
  target_include_directories(rondo_cuda SYSTEM PRIVATE ${CMAKE_CUDA_TOOLKIT_INCLUDE_DIRECTORIES})
  # Without --fmad=false nvcc would fuse what the CPU does not. With RONDO_WERROR a spill is an error.
  target_compile_options(rondo_cuda PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:--fmad=false;${RONDO_GPU_FLAGS}>"
    "$<$<AND:$<COMPILE_LANGUAGE:CUDA>,$<BOOL:${RONDO_WERROR}>>:-Xptxas=-warn-spills,-Werror>")
  target_compile_definitions(rondo_cuda PRIVATE "$<$<COMPILE_LANGUAGE:CXX>:RONDO_GPU_CODE=\"${RONDO_GPU_CODE}\">")
  set_target_properties(rondo_cuda PROPERTIES UNITY_BUILD ${RONDO_UNITY})  # only its C++
else()
  add_library(rondo_cuda STATIC absent.cpp)
endif()
target_link_libraries(rondo_cuda PUBLIC rondo_core)
