# Each layer of src/ is an object library. Its include path holds a link to its own folder and those of the
# layers that it names, so including any other layer fails to build.
#
#   sphstab_layer(NAME [COLD] [USES layer...] [LIBRARIES target...])
#
# Most of a build goes on library headers. So the files of one layer are compiled together, like a package
# whose local names must differ, and COLD layers are only lightly optimised.
function(sphstab_layer name)
  cmake_parse_arguments(PARSE_ARGV 1 arg COLD "" "USES;LIBRARIES")
  set(folder ${PROJECT_SOURCE_DIR}/src/${name})
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/layers/${name})
  file(CREATE_LINK ${folder} ${PROJECT_BINARY_DIR}/layers/${name}/${name} SYMBOLIC)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "(_module|-inl)\\.cpp$")
  list(TRANSFORM arg_USES PREPEND sphstab_)
  add_library(sphstab_${name} OBJECT ${sources})
  target_include_directories(sphstab_${name} PUBLIC ${PROJECT_BINARY_DIR}/layers/${name})
  target_link_libraries(sphstab_${name} PUBLIC sphstab_settings ${arg_USES} ${arg_LIBRARIES})
  set_target_properties(sphstab_${name} PROPERTIES
    UNITY_BUILD ${SPHSTAB_UNITY} UNITY_BUILD_BATCH_SIZE 0 OPTIMIZE_DEPENDENCIES ON)
  if(arg_COLD)
    target_compile_options(sphstab_${name} PRIVATE $<$<CONFIG:Release>:-Og>)
  endif()
endfunction()

# Files that are compiled on their own, with these options in a release build.
function(sphstab_apart options)
  set_source_files_properties(${ARGN} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
    COMPILE_OPTIONS "$<$<CONFIG:Release>:${options}>")
endfunction()
