# Run at every build, so that result files name the commit that wrote them.
execute_process(COMMAND git describe --always --dirty --abbrev=12 --exclude=*
                WORKING_DIRECTORY ${SOURCE_DIR} OUTPUT_VARIABLE COMMIT
                OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
if(NOT COMMIT OR NOT EXISTS ${SOURCE_DIR}/.git)
  set(COMMIT unknown)
endif()
configure_file(${SOURCE_DIR}/host/support/version.cpp.in ${OUTPUT} @ONLY)
