# Most of a source's compile time goes into the libraries' headers and templates, so a target's
# sources are compiled as one unit. Private names must therefore differ within a target.
option(RONDO_UNITY "Compile each target's sources as one unit" ON)

# A source with options of its own is left alone.
function(compile_as_one target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${RONDO_UNITY} UNITY_BUILD_BATCH_SIZE 0)
endfunction()
