# Most of a source's compile time goes into the libraries' headers, so sources are compiled in
# groups. Private names must therefore differ within a group.
option(RONDO_UNITY "Compile sources in groups" ON)

# A group is a directory, or those that an argument such as "judge+law" joins. A source with options
# of its own is left alone.
function(compile_in_groups target)
  get_target_property(sources ${target} SOURCES)
  foreach(source ${sources})
    get_filename_component(directory ${source} DIRECTORY)
    get_filename_component(group "${directory}" NAME)
    set(joined ${ARGN})
    list(FILTER joined INCLUDE REGEX "(^|\\+)${group}($|\\+)")
    string(MAKE_C_IDENTIFIER "of_${group}" group)
    if(joined)
      string(MAKE_C_IDENTIFIER "of_${joined}" group)
    endif()
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${RONDO_UNITY} UNITY_BUILD_MODE GROUP)
endfunction()
