include(../tools/cmake/layers.cmake)

sphstab_layer(support COLD LIBRARIES ${CMAKE_DL_LIBS})
sphstab_layer(model USES support LIBRARIES Eigen3::Eigen Spectra::Spectra lbfgs::lbfgs NLopt::nlopt)
include(../tools/cmake/scheme_library.cmake)
sphstab_layer(scan USES model)
sphstab_layer(particles USES model)
sphstab_layer(io COLD USES scan particles
  LIBRARIES nlohmann_json::nlohmann_json xxHash::xxhash dragonbox::dragonbox pugixml::pugixml sphstab_compression)
sphstab_layer(run COLD USES io)
sphstab_layer(commands COLD USES run)
sphstab_layer(cli COLD USES commands LIBRARIES CLI11::CLI11)

sphstab_apart(-O2 scan/cpu/vector_code.cpp scan/cpu/search_code.cpp scan/cpu/row_search.cpp particles/pair_loop.cpp io/result/json_numbers.cpp
  io/result/json_writer.cpp)
sphstab_apart("-O1;-DEIGEN_DONT_VECTORIZE" model/algebra/eigen.cpp)

file(RELATIVE_PATH plugins_from_program ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/sphstab)
target_compile_definitions(sphstab_support PRIVATE SPHSTAB_PLUGINS_FROM_PROGRAM="${plugins_from_program}")

# All that a front links. The linker keeps the first copy of an inline function, so optimised layers lead.
add_library(sphstab_core INTERFACE)
foreach(layer scan particles model support io run commands)
  target_link_libraries(sphstab_core INTERFACE $<TARGET_OBJECTS:sphstab_${layer}>)
endforeach()
target_link_libraries(sphstab_core INTERFACE sphstab_commands ${device_objects})
target_compile_definitions(sphstab_scan PRIVATE ${device_definitions})

add_executable(sphstab_program ${PROJECT_BINARY_DIR}/empty.cpp)
target_link_libraries(sphstab_program PRIVATE sphstab_core sphstab_cli)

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
  target_link_libraries(${name} PRIVATE ${ARGN})
  target_compile_features(${name} PRIVATE cxx_std_20)
  target_compile_options(${name} PRIVATE $<TARGET_PROPERTY:sphstab_settings,INTERFACE_COMPILE_OPTIONS> -Og)
  target_link_options(${name} PRIVATE $<TARGET_PROPERTY:sphstab_settings,INTERFACE_LINK_OPTIONS>)
  target_include_directories(${name} PRIVATE $<TARGET_PROPERTY:sphstab_run,INTERFACE_INCLUDE_DIRECTORIES>)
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
    sphstab_module(sphstab_hdf5 io/hdf5/hdf5_module.cpp hdf5::hdf5 hdf5::hdf5_hl)
  endif()
endif()
sphstab_report_optional(SPHSTAB_HDF5 "${HDF5_FOUND}" "Install HDF5 1.10.7 or later, such as libhdf5-dev")
