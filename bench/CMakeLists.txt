add_library(rondo_validation STATIC validation/audit.cpp validation/cases.cpp)
target_include_directories(rondo_validation PUBLIC .)
target_link_libraries(rondo_validation PUBLIC rondo_core)

add_executable(validate validation/main.cpp)
target_link_libraries(validate PRIVATE rondo_validation)
