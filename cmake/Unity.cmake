# Most of a source's compile time goes into the libraries' headers, so a target's sources are
# compiled a directory at a time. Those with options of their own are left alone.
option(RONDO_UNITY "Compile the sources of a directory together" ON)

function(compile_by_directory target)
  get_target_property(sources ${target} SOURCES)
  foreach(source ${sources})
    get_filename_component(directory ${source} DIRECTORY)
    get_filename_component(group "${directory}" NAME)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP all_${group})
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${RONDO_UNITY} UNITY_BUILD_MODE GROUP)
endfunction()
