find_package(GTest 1.12 CONFIG QUIET)
sphstab_dependency(googletest 1.12 GTest::gtest_main https://github.com/google/googletest # release-1.12.1
  58d77fa8070e8cec2dc1ed015d66b454c8d78850 OFF INSTALL_GTEST)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *_test.cpp fixtures/*.cpp)
list(FILTER sources EXCLUDE REGEX /api/)
add_executable(sphstab_tests ${sources})
target_link_libraries(sphstab_tests PRIVATE sphstab_core GTest::gtest_main)
target_include_directories(sphstab_tests PRIVATE .)
target_compile_definitions(sphstab_tests PRIVATE SPHSTAB_SOURCE="${PROJECT_SOURCE_DIR}")
target_compile_options(sphstab_tests PRIVATE $<$<CONFIG:Release>:-Og>)
set_target_properties(sphstab_tests PROPERTIES
  UNITY_BUILD ${SPHSTAB_UNITY} UNITY_BUILD_BATCH_SIZE 0 RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
if(TARGET sphstab_hdf5)
  add_dependencies(sphstab_tests sphstab_hdf5)
endif()

# This one sees only what users do: the public header and the shared library.
add_executable(sphstab_release_test api/release_test.cpp)
target_link_libraries(sphstab_release_test PRIVATE sphstab::sphstab GTest::gtest_main)
if(SPHSTAB_SANITIZE)
  target_link_options(sphstab_release_test PRIVATE -fsanitize=${SPHSTAB_SANITIZE})
endif()
add_test(NAME Release.Header COMMAND sphstab_release_test)

include(GoogleTest)
gtest_discover_tests(sphstab_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES
  PROPERTIES TIMEOUT 600)
