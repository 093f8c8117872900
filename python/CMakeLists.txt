find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_core NB_SUPPRESS_WARNINGS NOMINSIZE module.cpp grid.cpp recording.cpp results.cpp ring.cpp
                    wording.cpp)
foreach(target _core nanobind-static)
  compile_as_one(${target})
  target_compile_options(${target} PRIVATE -O0)  # they only pass calls on, and build twice as fast
endforeach()
target_link_libraries(_core PRIVATE rondo_cli rondo_core rondo_cuda)
target_link_options(_core PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(_core PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON
                                       LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/rondo)

if(SKBUILD)
  install(TARGETS _core LIBRARY DESTINATION rondo)
else()
  # The package can then be imported from the build directory, as `rondo plot` does.
  file(GLOB_RECURSE modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} rondo/*.py)
  file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/rondo/_recorded ${CMAKE_CURRENT_BINARY_DIR}/rondo/_law_fit)
  foreach(module ${modules})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${module} ${CMAKE_CURRENT_BINARY_DIR}/${module} SYMBOLIC COPY_ON_ERROR)
  endforeach()
endif()
