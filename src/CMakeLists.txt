file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/src/(cli|api)/[^/]*$|_module\\.cpp$")
add_library(sphstab_core STATIC ${sources})
target_link_libraries(sphstab_core
  PUBLIC sphstab_settings fmt::fmt nlohmann_json::nlohmann_json Threads::Threads hwy::hwy
  PRIVATE OpenMP::OpenMP_CXX Eigen3::Eigen xxHash::xxhash dragonbox::dragonbox ${CMAKE_DL_LIBS})
# Most build time goes on library headers, so folders that use the same ones are compiled together.
# The vector files include themselves once for each target, and stay apart.
set_target_properties(sphstab_core PROPERTIES UNITY_BUILD ${SPHSTAB_UNITY} UNITY_BUILD_MODE GROUP)
foreach(source ${sources})
  if(source MATCHES "/src/(config|result|run|report|check|design|simulate)/[^/]*$")
    set(group documents)
  else()
    set(group numerics)
  endif()
  if(source MATCHES "/json_numbers\\.cpp$")
    set(group numerics)
  elseif(source MATCHES "/(least_squares|measurement)\\.cpp$")
    set(group algebra)
  endif()
  if(NOT source MATCHES "/(lattice_sums|survey|concave_reducer|level_search|end_search)\\.cpp$")
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endif()
endforeach()
file(RELATIVE_PATH plugins_from_program ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/sphstab)
target_compile_definitions(sphstab_core
  PUBLIC SPHSTAB_VERSION="${PROJECT_VERSION}"
  PRIVATE SPHSTAB_PLUGINS_FROM_PROGRAM="${plugins_from_program}")
# These targets add build time and no speed for doubles, or have vectors that a struct cannot hold.
target_compile_definitions(sphstab_core PUBLIC
  "$<$<COMPILE_LANGUAGE:CXX>:HWY_DISABLED_TARGETS=(~(HWY_AVX3|HWY_AVX2|HWY_SSE4|HWY_NEON|HWY_BASELINE_SCALAR))>")

if(SPHSTAB_FUZZERS) # the readers run no vector code
  target_compile_definitions(sphstab_core PUBLIC HWY_COMPILE_ONLY_STATIC)
endif()

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(sphstab_program ${cli_sources})
target_link_libraries(sphstab_program PRIVATE sphstab_core CLI11::CLI11)
target_compile_options(sphstab_program PRIVATE $<$<CONFIG:Release>:-O1>)
set_target_properties(sphstab_program PROPERTIES UNITY_BUILD ${SPHSTAB_UNITY})

add_library(sphstab SHARED api/sphstab.cpp)
add_library(sphstab::sphstab ALIAS sphstab)
target_link_libraries(sphstab PRIVATE sphstab_core)
target_link_options(sphstab PRIVATE LINKER:--exclude-libs,ALL)
target_compile_features(sphstab PUBLIC cxx_std_20)
target_include_directories(sphstab PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(sphstab PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set_target_properties(sphstab_program PROPERTIES OUTPUT_NAME sphstab RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

function(sphstab_module name source)
  add_library(${name} MODULE ${source})
  target_link_libraries(${name} PRIVATE sphstab_settings ${ARGN})
  set_target_properties(${name} PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  add_dependencies(sphstab_program ${name})
endfunction()

if(SPHSTAB_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI QUIET COMPONENTS CXX)
  if(MPI_CXX_FOUND)
    sphstab_module(sphstab_mpi run/mpi_module.cpp MPI::MPI_CXX)
  endif()
endif()
sphstab_report_optional(SPHSTAB_MPI "${MPI_CXX_FOUND}" "Install an MPI, such as libopenmpi-dev")

if(SPHSTAB_HDF5)
  find_package(HDF5 1.10.7 QUIET COMPONENTS C HL)
  if(HDF5_FOUND)
    sphstab_module(sphstab_hdf5 result/hdf5_module.cpp hdf5::hdf5 hdf5::hdf5_hl)
  endif()
endif()
sphstab_report_optional(SPHSTAB_HDF5 "${HDF5_FOUND}" "Install HDF5 1.10.7 or later, such as libhdf5-dev")
