sphstab_dependency(benchmark 1.7 benchmark::benchmark https://github.com/google/benchmark v1.7.1
  OFF BENCHMARK_ENABLE_TESTING BENCHMARK_ENABLE_INSTALL BENCHMARK_ENABLE_WERROR)
add_executable(sphstab_stages stages.cpp fma_peak.cpp)
target_link_libraries(sphstab_stages PRIVATE sphstab_core benchmark::benchmark)
target_include_directories(sphstab_stages PRIVATE .)
target_compile_definitions(sphstab_stages PRIVATE SPHSTAB_WORKLOADS="${CMAKE_CURRENT_SOURCE_DIR}")
set_target_properties(sphstab_stages PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
