cmake_minimum_required(VERSION 3.25)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG" CACHE STRING "The hot loops are unrolled by hand, so -O3 only slows the build")
set(CMAKE_CUDA_FLAGS_RELEASE "-O1 -DNDEBUG" CACHE STRING "For the host side; device code is always optimised")
project(sphstab VERSION 1.2.0 DESCRIPTION "Linear stability of SPH kernels from lattice sums" LANGUAGES C CXX)

set(SPHSTAB_CUDA AUTO CACHE STRING "The cuda back end: ON, OFF, or AUTO where nvcc is found")
set(SPHSTAB_CUDA_HOST AUTO CACHE STRING "The cuda-host back end: ON, OFF, or AUTO where Thrust is found")
set(SPHSTAB_MPI AUTO CACHE STRING "MPI: ON, OFF or AUTO")
set(SPHSTAB_HDF5 AUTO CACHE STRING "HDF5: ON, OFF or AUTO")
set(SPHSTAB_SANITIZE "" CACHE STRING "Sanitizers, as -fsanitize takes them")
option(SPHSTAB_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(SPHSTAB_BENCHMARKS "Build the stage benchmarks" OFF)
option(SPHSTAB_FUZZERS "Build the fuzzers (needs Clang)" OFF)
option(SPHSTAB_PYTHON "Build the Python extension" OFF)
option(SPHSTAB_UNITY "Compile the files of a folder together, which is much quicker from scratch" ON)
option(SPHSTAB_WERROR "Treat warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_CUDA_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON) # cluster libraries live outside the loader's path
set(CMAKE_INSTALL_LIBDIR lib CACHE PATH "Where libraries are installed")
find_program(SPHSTAB_CCACHE ccache DOC "Speeds up repeated builds; OFF does without")
if(SPHSTAB_CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${SPHSTAB_CCACHE})
  set(CMAKE_CUDA_COMPILER_LAUNCHER ${SPHSTAB_CCACHE})
endif()
include(GNUInstallDirs)
include(tools/cmake/dependencies.cmake)

add_library(sphstab_settings INTERFACE)
target_compile_features(sphstab_settings INTERFACE cxx_std_20)
target_include_directories(sphstab_settings INTERFACE include)
target_link_libraries(sphstab_settings INTERFACE fmt::fmt Threads::Threads OpenMP::OpenMP_CXX hwy::hwy)
target_compile_definitions(sphstab_settings INTERFACE SPHSTAB_VERSION="${PROJECT_VERSION}"
  # Other targets add build time and no speed for doubles, or have vectors that a struct cannot hold.
  "$<$<COMPILE_LANGUAGE:CXX>:HWY_DISABLED_TARGETS=(~(HWY_AVX3|HWY_AVX2|HWY_SSE4|HWY_NEON|HWY_BASELINE_SCALAR))>"
  $<$<BOOL:${SPHSTAB_FUZZERS}>:HWY_COMPILE_ONLY_STATIC>)
# With no implicit fusing, a value cannot depend on where its function was inlined.
target_compile_options(sphstab_settings INTERFACE
  "$<$<COMPILE_LANGUAGE:CXX>:-Wall;-Wextra;-ffp-contract=off;-fno-math-errno;$<$<BOOL:${SPHSTAB_WERROR}>:-Werror>>")
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION MATCHES "^12")
  # GCC 12 warns falsely about std::string (its bug 105329).
  target_compile_options(sphstab_settings INTERFACE $<$<COMPILE_LANGUAGE:CXX>:-Wno-restrict>)
endif()
# GCC otherwise spends a tenth of the build collecting its garbage.
target_compile_options(sphstab_settings INTERFACE $<$<COMPILE_LANG_AND_ID:CXX,GNU>:--param=ggc-min-heapsize=1000000>)
if(SPHSTAB_SANITIZE)
  target_compile_options(sphstab_settings INTERFACE
    "$<$<COMPILE_LANGUAGE:CXX>:-fsanitize=${SPHSTAB_SANITIZE};-fno-sanitize-recover=all;-D_GLIBCXX_ASSERTIONS;-DSPHSTAB_SANITIZED>")
  if(NOT SPHSTAB_FUZZERS) # these take a third of the build; stray accesses are still caught, but misaligned ones are not
    target_compile_options(sphstab_settings INTERFACE
      $<$<COMPILE_LANGUAGE:CXX>:-fno-sanitize=vptr,null,alignment,pointer-overflow,object-size>)
  endif()
  target_link_options(sphstab_settings INTERFACE -fsanitize=${SPHSTAB_SANITIZE})
endif()

add_subdirectory(src)
add_subdirectory(cuda)
if(SPHSTAB_PYTHON)
  add_subdirectory(src/python)
endif()
if(SPHSTAB_BENCHMARKS)
  add_subdirectory(tools/bench)
endif()
if(SPHSTAB_FUZZERS)
  add_subdirectory(tests/fuzz)
endif()
if(SPHSTAB_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
include(tools/cmake/install.cmake)
