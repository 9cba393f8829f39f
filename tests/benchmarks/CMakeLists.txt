# The programs that orbitscan is compared with, at their best on this machine. scripts/benchmark builds them.
add_custom_target(benchmarks)
foreach(name IN ITEMS textbook fma_rate odeint)
  add_executable(${name} EXCLUDE_FROM_ALL ${name}.cpp)
  target_compile_options(${name} PRIVATE -O3 -march=native -ffp-contract=fast ${ORBITSCAN_WARNINGS} -Wno-uninitialized)
  target_link_libraries(${name} PRIVATE OpenMP::OpenMP_CXX Boost::headers)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/benchmarks")
  add_dependencies(benchmarks ${name})
endforeach()
