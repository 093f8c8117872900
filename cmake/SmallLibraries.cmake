# Each of these comes from the system if it is there, and is otherwise built along at a pinned version.
set(RONDO_SOURCES "" CACHE PATH
    "Copies of the small libraries' sources, as NAME-VERSION or NAME-VERSION.tar.gz")
if(NOT RONDO_SOURCES)
  set(RONDO_SOURCES "$ENV{RONDO_SOURCES}")
endif()

include(${CMAKE_CURRENT_LIST_DIR}/Checksum.cmake)

# Sets `source` to the library's directory or, if it cannot be had, adds it to `unavailable`.
function(pinned_source name version url)
  set(stem ${name}-${version})
  set(place ${PROJECT_BINARY_DIR}/pinned/${stem})
  if(RONDO_SOURCES AND IS_DIRECTORY ${RONDO_SOURCES}/${stem})
    set(source ${RONDO_SOURCES}/${stem} PARENT_SCOPE)
    return()
  endif()
  if(NOT IS_DIRECTORY ${place})
    set(archive ${RONDO_SOURCES}/${stem}.tar.gz)
    if(NOT RONDO_SOURCES)
      set(archive ${place}.tar.gz)
      message(NOTICE "rondo: ${name} is not installed, so ${url} is fetched")
      file(DOWNLOAD ${url} ${archive} STATUS status TLS_VERIFY ON INACTIVITY_TIMEOUT 20)
      if(NOT status MATCHES "^0;")
        file(REMOVE ${archive})
      endif()
    endif()
    if(NOT EXISTS ${archive})
      set(unavailable "${unavailable}\n  ${stem}.tar.gz from ${url}" PARENT_SCOPE)
      set(source "" PARENT_SCOPE)
      return()
    endif()
    file(REMOVE_RECURSE ${place}.unpacked)
    file(ARCHIVE_EXTRACT INPUT ${archive} DESTINATION ${place}.unpacked)
    file(GLOB top ${place}.unpacked/*)
    file(RENAME ${top} ${place})
  endif()
  set(source ${place} PARENT_SCOPE)
endfunction()

# With no SOURCES it is only headers. With FORCE, the system's is not looked for.
function(small_library package target version url)
  cmake_parse_arguments(PARSE_ARGV 4 own "FORCE" SHA256 "INCLUDE;SOURCES;DEFINE;LINK")
  if(NOT own_FORCE)
    find_package(${package} CONFIG QUIET)
  endif()
  if(TARGET ${target})
    return()
  endif()
  string(REPLACE @ ${version} url ${url})
  pinned_source(${package} ${version} ${url})
  set(unavailable "${unavailable}" PARENT_SCOPE)
  set(${package}_IS_PINNED ON PARENT_SCOPE)
  if(NOT source)
    return()
  endif()
  list(TRANSFORM own_SOURCES PREPEND ./ OUTPUT_VARIABLE compiled)
  list(TRANSFORM compiled REPLACE "/[^/]+$" "")
  check_source(${package}-${version} ${source} ${own_SHA256} ${own_INCLUDE} ${compiled})
  message(NOTICE "rondo: ${package} ${version} is built along, from ${source}")
  list(TRANSFORM own_INCLUDE PREPEND ${source}/)
  list(TRANSFORM own_SOURCES PREPEND ${source}/)
  set(scope INTERFACE)
  if(own_SOURCES)
    set(scope PUBLIC)
    add_library(pinned_${package} STATIC EXCLUDE_FROM_ALL ${own_SOURCES})
  else()
    add_library(pinned_${package} INTERFACE)
  endif()
  target_include_directories(pinned_${package} SYSTEM ${scope} ${own_INCLUDE})
  target_compile_definitions(pinned_${package} ${scope} ${own_DEFINE})
  target_link_libraries(pinned_${package} ${scope} ${own_LINK})
  add_library(${target} ALIAS pinned_${package})
endfunction()

set(unavailable "")
set(github https://github.com)
small_library(fmt fmt::fmt 11.1.1 ${github}/fmtlib/fmt/archive/refs/tags/@.tar.gz
              INCLUDE include SOURCES src/format.cc
              SHA256 8cf98c7e837bbaec10255a3a432ea3506d7f3592a2648cb36bb7dc6c5ff6c1ed)
# The system's spdlog goes only with the system's fmt.
if(fmt_IS_PINNED)
  set(with_fmt FORCE)
endif()
small_library(spdlog spdlog::spdlog 1.15.3 ${github}/gabime/spdlog/archive/refs/tags/v@.tar.gz
              ${with_fmt} INCLUDE include DEFINE SPDLOG_FMT_EXTERNAL LINK fmt::fmt
              SHA256 592390304da5b9bd149e31a31035768ada51fbc9f545e0f23c3737128a0c9262)
small_library(hwy hwy::hwy 1.2.0 ${github}/google/highway/archive/refs/tags/@.tar.gz
              INCLUDE . SOURCES hwy/abort.cc hwy/targets.cc hwy/per_target.cc
              SHA256 00b9b019c2145e2970968c998d44081868313d20361cb78e13cee925294b2b77)
small_library(tomlplusplus tomlplusplus::tomlplusplus 3.4.0
              ${github}/marzer/tomlplusplus/archive/refs/tags/v@.tar.gz INCLUDE include
              SHA256 98782173b35f8875ed10b380b3963a1cdfed8607cd7c737c7e1f4117d8f3306a)
small_library(CLI11 CLI11::CLI11 2.4.1 ${github}/CLIUtils/CLI11/archive/refs/tags/v@.tar.gz
              INCLUDE include
              SHA256 f791cbc2c8474be3f80f335d35553ba7536ba133ac57c6e9dd261da4fbdc9bf5)
small_library(nlohmann_json nlohmann_json::nlohmann_json 3.11.3
              ${github}/nlohmann/json/archive/refs/tags/v@.tar.gz INCLUDE include
              SHA256 0ff59f88e4a21d123eeb8159e75222f3c724027def0e6df7c842e2b5b246c387)
small_library(Eigen3 Eigen3::Eigen 3.4.0
              https://gitlab.com/libeigen/eigen/-/archive/@/eigen-@.tar.gz INCLUDE .
              SHA256 fd294836e30d7a33e9b199d77a93deb3dac986ed05a0c7e0695dd9115f908c3e)
small_library(muparser muparser::muparser 2.3.4
              ${github}/beltoforion/muparser/archive/refs/tags/v@.tar.gz
              INCLUDE include DEFINE MUPARSER_STATIC
              SOURCES src/muParser.cpp src/muParserBase.cpp src/muParserBytecode.cpp
                      src/muParserCallback.cpp src/muParserError.cpp src/muParserTokenReader.cpp
              SHA256 abf9deef0add8371cd3ed4764a9fe5c905dea20c5e9ec5585dd6565b60ad381b)
# Its own CMake file defines no target.
find_path(RONDO_CMINPACK_DIR cminpack.h PATH_SUFFIXES cminpack-1)
find_library(RONDO_CMINPACK_LIBRARY cminpack)
if(RONDO_CMINPACK_DIR AND RONDO_CMINPACK_LIBRARY)
  add_library(cminpack::cminpack INTERFACE IMPORTED)
  target_include_directories(cminpack::cminpack INTERFACE ${RONDO_CMINPACK_DIR})
  target_link_libraries(cminpack::cminpack INTERFACE ${RONDO_CMINPACK_LIBRARY})
endif()
small_library(cminpack cminpack::cminpack 1.3.6 ${github}/devernay/cminpack/archive/refs/tags/v@.tar.gz
              FORCE INCLUDE . DEFINE CMINPACK_NO_DLL
              SOURCES lmdif1.c lmdif.c lmpar.c fdjac2.c qrfac.c qrsolv.c enorm.c dpmpar.c
              SHA256 1aec8e6da71ba0405bbc80d1023acac9796035f16831d3d3ac382e50de43fa3e)
# It has no CMake files.
find_path(RONDO_RANDOM123_DIR Random123/threefry.h)
if(RONDO_RANDOM123_DIR)
  add_library(Random123::Random123 INTERFACE IMPORTED)
  target_include_directories(Random123::Random123 INTERFACE ${RONDO_RANDOM123_DIR})
endif()
small_library(Random123 Random123::Random123 1.14.0
  https://deb.debian.org/debian/pool/main/libr/librandom123/librandom123_@+dfsg.orig.tar.xz
  FORCE INCLUDE include
  SHA256 6378ed9aa528623be105ca8a9dc4abbabe208937c668482f0196a11def89c7bc)

if(RONDO_TESTS)
  small_library(GTest GTest::gmock_main 1.16.0
                ${github}/google/googletest/archive/refs/tags/v@.tar.gz
                INCLUDE googletest googletest/include googlemock googlemock/include
                SOURCES googletest/src/gtest-all.cc googlemock/src/gmock-all.cc
                        googlemock/src/gmock_main.cc
                SHA256 69f24ced8d2adbef707b099ffa49a6aa7363093f19f2a3029e5224537e7816c0)
endif()
if(unavailable)
  message(FATAL_ERROR "These libraries are not installed, and their sources could not be had:"
                      "${unavailable}\nDownload them on any machine, put them under these names "
                      "into one directory, and name that in the environment variable RONDO_SOURCES.")
endif()
