# System packages come first. Cluster users are not root, so each falls back to the commit of a release.
include(FetchContent)
find_package(Threads REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)

# Fetches one commit without its history, and sets <name>_SOURCE_DIR. Its own build is not run.
macro(sphstab_fetch name repository commit)
  message(NOTICE "sphstab: ${name} is not installed, so it is fetched from ${repository}")
  find_package(Git REQUIRED QUIET)
  FetchContent_Declare(${name} SOURCE_SUBDIR no-build
    DOWNLOAD_COMMAND ${GIT_EXECUTABLE} init --quiet <SOURCE_DIR>
    COMMAND ${GIT_EXECUTABLE} -C <SOURCE_DIR> fetch --quiet --depth 1 ${repository} ${commit}
    COMMAND ${GIT_EXECUTABLE} -C <SOURCE_DIR> checkout --quiet ${commit})
  FetchContent_MakeAvailable(${name})
endmacro()

# Makes `target` available. With HEADERS, the release's own build is skipped and that folder is used.
function(sphstab_dependency package version target repository commit)
  cmake_parse_arguments(PARSE_ARGV 5 arg "" "HEADERS" "OFF")
  if(NOT TARGET ${target})
    find_package(${package} ${version} CONFIG QUIET GLOBAL)
  endif()
  if(TARGET ${target})
    return()
  endif()
  sphstab_fetch(${package} ${repository} ${commit})
  string(TOLOWER ${package} name)
  if(arg_HEADERS)
    add_library(${target} INTERFACE IMPORTED GLOBAL)
    target_include_directories(${target} INTERFACE ${${name}_SOURCE_DIR}/${arg_HEADERS})
    return()
  endif()
  set(CMAKE_POLICY_DEFAULT_CMP0077 NEW)
  foreach(option BUILD_SHARED_LIBS BUILD_TESTING ${arg_OFF})
    set(${option} OFF)
    set(${option} OFF CACHE BOOL "" FORCE)
  endforeach()
  add_subdirectory(${${name}_SOURCE_DIR} ${${name}_BINARY_DIR} EXCLUDE_FROM_ALL SYSTEM)
  if(NOT TARGET ${target})
    add_library(${target} ALIAS ${name})
  endif()
endfunction()

sphstab_dependency(nlohmann_json 3.10 nlohmann_json::nlohmann_json https://github.com/nlohmann/json # v3.11.2
  bc889afb4c5bf1c0d8ee29ef35eaaf4c8bef8a5d HEADERS include)
sphstab_dependency(CLI11 2.1 CLI11::CLI11 https://github.com/CLIUtils/CLI11 # v2.1.2
  70f8072f9dd2292fd0b9f9e5f58e279f60483ed3 HEADERS include)
find_package(Eigen3 3.4...<6 CONFIG QUIET GLOBAL) # Eigen 5 accepts only a range, and 3.4 none that passes 4
sphstab_dependency(Eigen3 3.4 Eigen3::Eigen https://gitlab.com/libeigen/eigen # 3.4.0
  3147391d946bb4b6c68edd901f2add6ac1f31f8c HEADERS .)
sphstab_dependency(Spectra 1.0 Spectra::Spectra https://github.com/yixuan/spectra # v1.0.1
  bdd707b9a872bb17622696ed3cca2a27b743a5b7 HEADERS include)
sphstab_dependency(dragonbox 1.1 dragonbox::dragonbox https://github.com/jk-jeon/dragonbox # 1.1.3
  3053a74ac81099591a12a55341a203d9688fbb92 HEADERS include)
sphstab_dependency(fmt 9 fmt::fmt https://github.com/fmtlib/fmt # 9.1.0
  a33701196adfad74917046096bf5a2aa0ab0bb50)
sphstab_dependency(pugixml 1.11 pugixml::pugixml https://github.com/zeux/pugixml # v1.13
  a0e064336317c9347a91224112af9933598714e9)
sphstab_dependency(hwy 1.0 hwy::hwy https://github.com/google/highway # 1.0.3
  58746ca5b9f9444a2a3549704602ecc6239f8f41
  OFF HWY_ENABLE_TESTS HWY_ENABLE_EXAMPLES HWY_ENABLE_CONTRIB HWY_ENABLE_INSTALL)
sphstab_dependency(NLopt 2.7 NLopt::nlopt https://github.com/stevengj/nlopt # v2.9.1
  11cff2c773b4b98821915a72179f4667c307ce6d
  OFF NLOPT_CXX NLOPT_FORTRAN NLOPT_PYTHON NLOPT_OCTAVE NLOPT_MATLAB NLOPT_GUILE NLOPT_SWIG NLOPT_LUKSAN NLOPT_TESTS)

find_path(SPHSTAB_XXHASH_INCLUDE xxhash.h)
if(SPHSTAB_XXHASH_INCLUDE)
  add_library(xxHash::xxhash INTERFACE IMPORTED GLOBAL)
  target_include_directories(xxHash::xxhash INTERFACE ${SPHSTAB_XXHASH_INCLUDE})
endif()
sphstab_dependency(xxHash 0.8 xxHash::xxhash https://github.com/Cyan4973/xxHash # v0.8.1
  35b0373c697b5f160d3db26b1cbb45a0d5ba788c HEADERS .)

find_path(SPHSTAB_LBFGS_INCLUDE lbfgs.h)
find_library(SPHSTAB_LBFGS_LIBRARY lbfgs)
if(SPHSTAB_LBFGS_INCLUDE AND SPHSTAB_LBFGS_LIBRARY)
  add_library(sphstab_lbfgs INTERFACE)
  target_include_directories(sphstab_lbfgs SYSTEM INTERFACE ${SPHSTAB_LBFGS_INCLUDE})
  target_link_libraries(sphstab_lbfgs INTERFACE ${SPHSTAB_LBFGS_LIBRARY})
else()
  sphstab_fetch(lbfgs https://github.com/chokkan/liblbfgs 27e905f386bfc2123579c1686344f99b439709ea) # v1.10
  add_library(sphstab_lbfgs STATIC ${lbfgs_SOURCE_DIR}/lib/lbfgs.c)
  target_include_directories(sphstab_lbfgs SYSTEM PUBLIC ${lbfgs_SOURCE_DIR}/include)
endif()
add_library(lbfgs::lbfgs ALIAS sphstab_lbfgs)

# For snapshots. VTK's two rarer compressors are read only where their libraries are installed.
add_library(sphstab_compression INTERFACE)
find_package(ZLIB QUIET)
if(ZLIB_FOUND)
  target_link_libraries(sphstab_compression INTERFACE ZLIB::ZLIB)
else()
  sphstab_fetch(zlib https://github.com/madler/zlib 51b7f2abdade71cd9bb0e7a373ef2610ec6f9daf) # v1.3.1
  file(GLOB zlib_sources ${zlib_SOURCE_DIR}/*.c)
  add_library(sphstab_zlib STATIC ${zlib_sources})
  target_compile_definitions(sphstab_zlib PRIVATE HAVE_UNISTD_H)
  target_include_directories(sphstab_zlib SYSTEM PUBLIC ${zlib_SOURCE_DIR})
  target_link_libraries(sphstab_compression INTERFACE sphstab_zlib)
endif()
foreach(name lz4 lzma)
  string(TOUPPER ${name} upper)
  find_path(SPHSTAB_${upper}_INCLUDE ${name}.h)
  find_library(SPHSTAB_${upper}_LIBRARY ${name})
  if(SPHSTAB_${upper}_INCLUDE AND SPHSTAB_${upper}_LIBRARY)
    target_include_directories(sphstab_compression SYSTEM INTERFACE ${SPHSTAB_${upper}_INCLUDE})
    target_link_libraries(sphstab_compression INTERFACE ${SPHSTAB_${upper}_LIBRARY})
    target_compile_definitions(sphstab_compression INTERFACE SPHSTAB_WITH_${upper})
  endif()
endforeach()

# Stops if an optional part was asked for by name but cannot be built.
function(sphstab_report_optional option found remedy)
  if(found)
    message(STATUS "sphstab: ${option} is on")
  elseif(${option} AND NOT ${option} STREQUAL "AUTO")
    message(FATAL_ERROR "${option} is ON, but it cannot be built. ${remedy}, or set it to OFF.")
  else()
    message(STATUS "sphstab: ${option} is off")
  endif()
endfunction()
