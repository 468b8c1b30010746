install(TARGETS sphstab_program RUNTIME COMPONENT program)
foreach(module sphstab_mpi sphstab_hdf5)
  if(TARGET ${module})
    install(TARGETS ${module} LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/sphstab COMPONENT program)
  endif()
endforeach()
install(DIRECTORY configs docs tools/slurm DESTINATION ${CMAKE_INSTALL_DATADIR}/sphstab USE_SOURCE_PERMISSIONS COMPONENT program)

# The plotter is Python source. Its launcher says what to install if a library is missing.
install(DIRECTORY src/python/sphstab DESTINATION ${CMAKE_INSTALL_DATADIR}/sphstab/python COMPONENT program
  PATTERN __pycache__ EXCLUDE)
install(FILES tools/requirements.txt DESTINATION ${CMAKE_INSTALL_DATADIR}/sphstab/python COMPONENT program)
file(RELATIVE_PATH python_from_program ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR}/sphstab/python)
configure_file(tools/cmake/sphstab-plot.in installed/sphstab-plot @ONLY)
install(PROGRAMS ${PROJECT_BINARY_DIR}/installed/sphstab-plot TYPE BIN COMPONENT program)

include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/sphstab)
install(TARGETS sphstab EXPORT sphstab LIBRARY COMPONENT library)
install(DIRECTORY include/sphstab TYPE INCLUDE COMPONENT library)
install(EXPORT sphstab NAMESPACE sphstab:: FILE sphstabConfig.cmake DESTINATION ${package_folder} COMPONENT library)
write_basic_package_version_file(sphstabConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/sphstabConfigVersion.cmake DESTINATION ${package_folder} COMPONENT library)

set(CPACK_GENERATOR TGZ)
set(CPACK_PACKAGE_CONTACT "The sphstab maintainers")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_STRIP_FILES ON)
include(CPack)
