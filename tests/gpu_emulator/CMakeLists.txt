# The emulator defines the CUDA runtime's functions, so the linker takes nothing from the real one.
add_library(gpu_emulator OBJECT instructions.cpp memory.cpp reader.cpp runtime.cpp scheduler.cpp)
target_include_directories(gpu_emulator SYSTEM PRIVATE ${CMAKE_CUDA_TOOLKIT_INCLUDE_DIRECTORIES})
target_compile_features(gpu_emulator PRIVATE cxx_std_20)
target_compile_options(gpu_emulator PRIVATE
  $<TARGET_PROPERTY:sphstab_settings,INTERFACE_COMPILE_OPTIONS> -O3 -march=native)

add_executable(sphstab_emulated ${PROJECT_BINARY_DIR}/empty.cpp)
target_link_libraries(sphstab_emulated PRIVATE gpu_emulator sphstab_core sphstab_cli)
target_link_options(sphstab_emulated PRIVATE LINKER:--export-dynamic)

add_executable(emulator_selfcheck selfcheck.cu)
target_link_libraries(emulator_selfcheck PRIVATE gpu_emulator Threads::Threads ${CMAKE_DL_LIBS})
target_compile_options(emulator_selfcheck PRIVATE --fmad=false --extended-lambda)
set_target_properties(emulator_selfcheck PROPERTIES CUDA_ARCHITECTURES 80-virtual CUDA_RUNTIME_LIBRARY None)
set_target_properties(sphstab_emulated emulator_selfcheck PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
