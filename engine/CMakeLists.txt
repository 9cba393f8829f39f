include(kernels.cmake)
set(generated "${CMAKE_CURRENT_BINARY_DIR}/generated")
file(MAKE_DIRECTORY "${generated}")

function(orbitscan_embed function pattern)
  file(GLOB files CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/kernels/${pattern}")
  add_custom_command(
    OUTPUT "${generated}/${function}.cpp"
    COMMAND "${CMAKE_COMMAND}" "-DFUNCTION=${function}" "-DFILES=${files}"
            "-DOUTPUT=${generated}/${function}.cpp" -P "${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake"
    DEPENDS ${files} embed.cmake
    VERBATIM)
endfunction()
orbitscan_embed(model_files "models/*.ode")
orbitscan_embed(kernel_headers "*.hpp")
file(GLOB_RECURSE all_sources CONFIGURE_DEPENDS "*.[ch]pp" "${PROJECT_SOURCE_DIR}/kernels/*.hpp")
list(FILTER all_sources EXCLUDE REGEX "/generated/|_unit\\.cpp$")  # of a build in the source tree
add_custom_command(
  OUTPUT "${generated}/fingerprint.cpp"
  COMMAND "${CMAKE_COMMAND}" "-DFILES=${all_sources}" "-DOUTPUT=${generated}/fingerprint.cpp"
          -P "${CMAKE_CURRENT_SOURCE_DIR}/fingerprint.cmake"
  DEPENDS ${all_sources} fingerprint.cmake
  VERBATIM)

add_library(orbitscan-settings INTERFACE)
target_include_directories(orbitscan-settings INTERFACE "${PROJECT_SOURCE_DIR}")
target_compile_options(orbitscan-settings INTERFACE ${ORBITSCAN_WARNINGS})
# Eigen would otherwise order its sums by the processor's caches and registers, and so vary in the last bit.
target_compile_definitions(orbitscan-settings INTERFACE
  ORBITSCAN_VERSION="${PROJECT_VERSION}" EIGEN_NO_CPUID EIGEN_DONT_VECTORIZE EIGEN_DONT_PARALLELIZE)
target_link_libraries(orbitscan-settings INTERFACE orbitscan::libraries Boost::headers Eigen3::Eigen)

# Makes the sources in some folders, or that match a pattern, a target that the library takes in.
function(orbitscan_stage name options)
  set(sources "")
  foreach(pattern IN LISTS ARGN)
    string(MAKE_C_IDENTIFIER "${pattern}" group)
    if(NOT pattern MATCHES "cpp$")
      string(APPEND pattern "/*.cpp")
    endif()
    file(GLOB_RECURSE found CONFIGURE_DEPENDS "${pattern}")
    if(ORBITSCAN_UNITY STREQUAL "folders")
      orbitscan_unite(found ${group})
    endif()
    list(APPEND sources ${found})
  endforeach()
  if(NOT ORBITSCAN_UNITY STREQUAL "folders")
    orbitscan_unite(sources ${name})
  endif()
  add_library(stage-${name} OBJECT ${sources})
  target_compile_options(stage-${name} PRIVATE ${options})
  target_link_libraries(stage-${name} PRIVATE orbitscan-settings)
  set(stages ${stages} $<TARGET_OBJECTS:stage-${name}> PARENT_SCOPE)
endfunction()

# Most of a cold build goes on headers and templates, which the sources of one stage share.
# The first goes from text to generated source. The build runs it to compile kernels ahead.
orbitscan_stage(model "${ORBITSCAN_COLD}" support model compile/formulas.cpp
                compile/sparse_jacobian.cpp compile/statements.cpp compile/generate*.cpp)
target_sources(stage-model PRIVATE "${generated}/model_files.cpp")
orbitscan_stage(orbits "" classify analysis store orbit solver basins scan)
target_sources(stage-orbits PRIVATE "${generated}/fingerprint.cpp")
orbitscan_stage(jobs "${ORBITSCAN_COLD}" compile/isa.cpp compile/compiler.cpp compile/cache.cpp
                compile/shared_object.cpp compile/load.cpp job sweep api)
target_sources(stage-jobs PRIVATE "${generated}/kernel_headers.cpp")
orbitscan_stage(algebra "${ORBITSCAN_COLD}" algebra equilibria continuation steady)
orbitscan_stage(cycles "" cycles)

add_executable(generate-ahead "${PROJECT_SOURCE_DIR}/drivers/generate_ahead.cpp")
target_link_libraries(generate-ahead PRIVATE stage-model orbitscan-settings)
set_target_properties(generate-ahead PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")

set(per_isa_sources "")
set(ahead_sources "${generated}/index.cpp")
foreach(isa IN LISTS ORBITSCAN_ISAS)
  set(flags "${kernel_flags} ${isa_flags_${isa}}")
  target_compile_definitions(stage-jobs PRIVATE "ORBITSCAN_FLAGS_${isa}=\"${flags}\"")
  file(CONFIGURE OUTPUT "${generated}/library_${isa}.cpp"
       CONTENT "#define ORBITSCAN_LIBRARY library_${isa}\n#include \"engine/compile/library.cpp\"\n")
  set(sources "")
  set(number 0)
  foreach(kernel IN LISTS ORBITSCAN_AHEAD ORBITSCAN_AHEAD ORBITSCAN_AHEAD_STIFF ORBITSCAN_AHEAD_STIFF)  # plain, and in logarithms
    list(APPEND sources "${generated}/orbitscan_ahead_${number}_${isa}.cpp")
    math(EXPR number "${number} + 1")
  endforeach()
  list(APPEND ahead_sources ${sources})
  if(isa STREQUAL "baseline")  # the interpreter needs it
    target_sources(stage-model PRIVATE "${generated}/library_${isa}.cpp")
  else()
    list(APPEND per_isa_sources "${generated}/library_${isa}.cpp")
  endif()
  set_source_files_properties(${sources} PROPERTIES COMPILE_FLAGS "${flags} $<$<CONFIG:Debug>:-O0>")
  set_source_files_properties("${generated}/library_${isa}.cpp" PROPERTIES COMPILE_OPTIONS "$<$<NOT:$<CONFIG:Debug>>:-O3>"
                              COMPILE_FLAGS "${isa_flags_${isa}} -fno-math-errno -Wno-psabi")
endforeach()
list(JOIN ORBITSCAN_ISAS "," isa_list)
list(TRANSFORM ORBITSCAN_AHEAD_STIFF APPEND ":stiff" OUTPUT_VARIABLE stiff_requests)
add_custom_command(OUTPUT "${generated}/ahead.stamp" BYPRODUCTS ${ahead_sources}
                   COMMAND generate-ahead "${generated}" "${isa_list}" ${ORBITSCAN_AHEAD} ${stiff_requests}
                   COMMAND "${CMAKE_COMMAND}" -E touch "${generated}/ahead.stamp"
                   DEPENDS generate-ahead VERBATIM)
add_custom_target(ahead-sources DEPENDS "${generated}/ahead.stamp")

add_library(orbitscan-engine STATIC ${stages} ${per_isa_sources} ${ahead_sources})
target_include_directories(orbitscan-engine PRIVATE "${PROJECT_SOURCE_DIR}")
add_dependencies(orbitscan-engine ahead-sources)
target_link_libraries(orbitscan-engine PRIVATE orbitscan::libraries)

set_target_properties(orbitscan-engine PROPERTIES EXPORT_NAME engine)
target_compile_features(orbitscan-engine PUBLIC cxx_std_17)
set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/orbitscan")
include(CMakePackageConfigHelpers)
write_basic_package_version_file(orbitscanConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(TARGETS orbitscan-engine EXPORT orbitscanTargets ARCHIVE COMPONENT library
        INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(EXPORT orbitscanTargets NAMESPACE orbitscan:: DESTINATION "${package_folder}" COMPONENT library)
install(FILES api/orbitscan.hpp DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/orbitscan" COMPONENT library)
install(FILES orbitscanConfig.cmake dependencies.cmake "${CMAKE_CURRENT_BINARY_DIR}/orbitscanConfigVersion.cmake"
        DESTINATION "${package_folder}" COMPONENT library)
