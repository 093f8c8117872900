# The program, and the library that find_package(rondo) gives as rondo::rondo. The library is
# shared and exports only the public API, so its users need none of rondo's dependencies.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

add_library(rondo SHARED ${RONDO_OBJECTS})
add_library(rondo::rondo ALIAS rondo)
target_link_libraries(rondo PRIVATE rondo_core rondo_cuda)
target_link_options(rondo PRIVATE LINKER:--exclude-libs,ALL LINKER:--no-undefined)
target_compile_features(rondo PUBLIC cxx_std_20)
target_include_directories(rondo PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                        $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(rondo PROPERTIES SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
set_target_properties(rondo rondo_program PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/rondo)
write_basic_package_version_file(rondoConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(TARGETS rondo_program)
install(TARGETS rondo EXPORT rondo)
install(DIRECTORY include/rondo TYPE INCLUDE PATTERN model EXCLUDE)
install(EXPORT rondo NAMESPACE rondo:: FILE rondoConfig.cmake DESTINATION ${package_dir})
install(FILES ${PROJECT_BINARY_DIR}/rondoConfigVersion.cmake DESTINATION ${package_dir})
