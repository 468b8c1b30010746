# Sets `device_objects` and `device_definitions`, for src/.
if(SPHSTAB_CUDA)
  # Otherwise nvcc takes the g++ on the PATH, whose library may not be that of the rest of the program.
  if(NOT DEFINED CMAKE_CUDA_HOST_COMPILER AND NOT DEFINED ENV{CUDAHOSTCXX})
    set(ENV{CUDAHOSTCXX} ${CMAKE_CXX_COMPILER})
  endif()
  include(CheckLanguage)
  check_language(CUDA)
  if(CMAKE_CUDA_COMPILER)
    if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
      include(../tools/cmake/architectures.cmake)
      sphstab_architectures(${CMAKE_CUDA_COMPILER} CMAKE_CUDA_ARCHITECTURES)
    endif()
    enable_language(CUDA)
    find_package(CUDAToolkit 12 QUIET)
  endif()
endif()
sphstab_report_optional(SPHSTAB_CUDA "${CUDAToolkit_FOUND}" "Put nvcc 12 or later on the PATH")

if(CUDAToolkit_FOUND)
  add_library(sphstab_cuda OBJECT cuda_backend.cu)
  target_link_libraries(sphstab_cuda PRIVATE sphstab_scan)
  # CMake 3.25 does not know C++20 for CUDA.
  target_compile_options(sphstab_cuda PRIVATE
    -std=c++20 --expt-relaxed-constexpr --extended-lambda --fmad=false --threads=0
    -Xcompiler=-Wall,-Wextra,-ffp-contract=off
    "$<$<BOOL:${SPHSTAB_WERROR}>:-Werror=all-warnings;-Xcompiler=-Werror>")
  if(NOT fmt_VERSION VERSION_GREATER_EQUAL 10) # fmt 9 turns constexpr off for nvcc, yet needs it in C++20
    target_compile_definitions(sphstab_cuda PRIVATE FMT_USE_CONSTEXPR=1)
  endif()
  # The static runtime starts without a driver.
  get_target_property(runtime CUDA::cudart_static IMPORTED_LOCATION)
  list(APPEND device_objects $<TARGET_OBJECTS:sphstab_cuda> ${runtime} rt)
  list(APPEND device_definitions SPHSTAB_WITH_CUDA)
  if(SPHSTAB_TESTS) # from here, where the CUDA language is on
    add_subdirectory(../tests/gpu_emulator ${PROJECT_BINARY_DIR}/tests/gpu_emulator)
  endif()
endif()

set(with_host OFF)
if(SPHSTAB_CUDA_HOST)
  find_program(SPHSTAB_NVCC nvcc HINTS ${CUDAToolkit_BIN_DIR} ENV CUDA_HOME PATH_SUFFIXES bin)
  get_filename_component(toolkit "${SPHSTAB_NVCC}/../.." ABSOLUTE)
  find_path(SPHSTAB_THRUST_INCLUDE thrust/for_each.h HINTS ${toolkit}/include/cccl ${toolkit}/include)
  if(SPHSTAB_THRUST_INCLUDE)
    set(with_host ON)
    add_library(sphstab_cuda_host OBJECT host_backend.cpp)
    target_link_libraries(sphstab_cuda_host PRIVATE sphstab_scan)
    target_include_directories(sphstab_cuda_host SYSTEM PRIVATE ${SPHSTAB_THRUST_INCLUDE})
    target_compile_options(sphstab_cuda_host PRIVATE $<$<CONFIG:Release>:-O1>)
    target_compile_definitions(sphstab_cuda_host PRIVATE THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP)
    list(APPEND device_objects $<TARGET_OBJECTS:sphstab_cuda_host>)
    list(APPEND device_definitions SPHSTAB_WITH_CUDA_HOST)
  endif()
endif()
sphstab_report_optional(SPHSTAB_CUDA_HOST ${with_host} "Install the CUDA Toolkit or Thrust")
return(PROPAGATE device_objects device_definitions)
