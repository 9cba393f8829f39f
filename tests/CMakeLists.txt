add_subdirectory(benchmarks)

if(ORBITSCAN_FUZZ)
  add_executable(fuzz-text fuzz/fuzz_text.cpp)
  target_link_libraries(fuzz-text PRIVATE orbitscan-engine orbitscan-settings -fsanitize=fuzzer)
endif()

if(ORBITSCAN_TESTS)
  find_package(GTest REQUIRED)
  file(GLOB sources CONFIGURE_DEPENDS unit/*/*.cpp fuzz/*.cpp)
  orbitscan_unite(sources tests)
  add_executable(unit-tests ${sources})
  target_link_libraries(unit-tests PRIVATE orbitscan-commands GTest::gtest_main)
  # One test for each of GoogleTest's shards, since a process under ASan is slow to start.
  foreach(shard RANGE 3)
    add_test(NAME unit-${shard} COMMAND unit-tests --gtest_brief=1)
    set_tests_properties(unit-${shard} PROPERTIES
      ENVIRONMENT "GTEST_TOTAL_SHARDS=4;GTEST_SHARD_INDEX=${shard}" FAIL_REGULAR_EXPRESSION "HDF5-DIAG")
  endforeach()
endif()
