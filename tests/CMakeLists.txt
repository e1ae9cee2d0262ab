find_package(GTest REQUIRED)
include(GoogleTest)
find_program(CHROMIUM NAMES chromium chromium-browser google-chrome)
find_program(PYTHON_WITH_NUMPY python3 PATHS /usr/bin NO_DEFAULT_PATH)

set(NNPSS_REFERENCE_DIR ${PROJECT_SOURCE_DIR}/../shared/reference CACHE PATH
  "Third-party cases; the tests that read them are skipped if it is absent")
set(studies ${CMAKE_CURRENT_BINARY_DIR}/studies)

nnpss_library(test_support SOURCES support/support.cpp support/compiled_export.cpp support/fmu.cpp
  PUBLIC nnpss::commission nnpss::fit GTest::gtest_main GTest::gmock ${CMAKE_DL_LIBS})
target_compile_definitions(nnpss_test_support PUBLIC
  NNPSS_PROGRAM="$<TARGET_FILE:nnpss>"
  NNPSS_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
  NNPSS_REFERENCE_DIR="${NNPSS_REFERENCE_DIR}"
  NNPSS_STUDIES_DIR="${studies}"
  NNPSS_C_COMPILER="${CMAKE_C_COMPILER}"
  NNPSS_CXX_COMPILER="${CMAKE_CXX_COMPILER}"
  NNPSS_HAS_TORCH=$<BOOL:${Torch_FOUND}>
  NNPSS_MPIRUN="$<$<AND:$<BOOL:${MPI_C_FOUND}>,$<BOOL:${MPIEXEC_EXECUTABLE}>>:${MPIEXEC_EXECUTABLE}>"
  NNPSS_CXX_FLAGS="${CMAKE_CXX_FLAGS}"
  NNPSS_CHROMIUM="${CHROMIUM}"
  NNPSS_NODE_MODULES="${PROJECT_BINARY_DIR}/node/node_modules"
  NNPSS_FMPY="${PROJECT_BINARY_DIR}/conda/fmpy-base/bin/fmpy"
  NNPSS_PYTHON="${PYTHON_WITH_NUMPY}")

function(nnpss_tests name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;PROPERTIES")
  add_executable(${name} ${arg_SOURCES})
  nnpss_configure(${name})
  target_compile_options(${name} PRIVATE -O0)  # the tests' own code takes longer to optimise than to run
  target_link_libraries(${name} PRIVATE nnpss::test_support)
  add_dependencies(${name} nnpss)
  gtest_discover_tests(${name} NO_PRETTY_VALUES DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 1200 ${arg_PROPERTIES})
endfunction()

nnpss_tests(nnpss_tests SOURCES
  base/base_test.cpp
  base/recorders_test.cpp
  base/saved_forms_test.cpp
  cli/cli_test.cpp
  cli/guards_test.cpp
  cli/ranks_test.cpp
  commission/commission_test.cpp
  datasets/datasets_test.cpp
  deploy/deploy_test.cpp
  deploy/hosts_test.cpp
  deploy/import_test.cpp
  deploy/supervision_test.cpp
  deploy/targets_test.cpp
  evaluate/duties_test.cpp
  evaluate/evaluate_test.cpp
  evaluate/hydro_test.cpp
  evaluate/itae_test.cpp
  evaluate/lead_in_test.cpp
  evaluate/one_duty_test.cpp
  evaluate/one_plant_test.cpp
  evaluate/ringdown_test.cpp
  evaluate/trial_set_test.cpp
  evaluate/verify_test.cpp
  expr/expr_test.cpp
  fit/fit_test.cpp
  fuzz/corpus_test.cpp
  fuzz/parsers.cpp
  infer/infer_test.cpp
  papers/masrob_test.cpp
  papers/moorty_test.cpp
  papers/sheetekela_test.cpp
  plant/block_diagrams_test.cpp
  plant/case_test.cpp
  plant/device_page_test.cpp
  plant/devices_test.cpp
  plant/equivalent_test.cpp
  plant/grong_test.cpp
  plant/inputs_test.cpp
  plant/inverters_test.cpp
  plant/lanes_test.cpp
  plant/large_test.cpp
  plant/outside_device_test.cpp
  plant/parameters_test.cpp
  plant/psse/faults_test.cpp
  plant/psse/public_grids_test.cpp
  plant/psse/raw_test.cpp
  plant/psse/recorded_runs_test.cpp
  plant/psse/reference_test.cpp
  plant/regulator_test.cpp
  plant/rollout_test.cpp
  plant/shaft_test.cpp
  plant/simulate_test.cpp
  study/network_study_test.cpp
  study/verification_order_test.cpp
  train/policy_test.cpp
  train/train_test.cpp
  tune/design_test.cpp
  tune/tune_test.cpp)

# All in one group would leave a core idle, and take gigabytes.
set_target_properties(nnpss_tests PROPERTIES UNITY_BUILD_BATCH_SIZE 20)

# nnpss_python_tests(NAME [OTHER INTERPRETER]): the other one serves if it is there, for what Debian does not package.
function(nnpss_python_tests name)
  add_test(NAME Python.${name} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/python
    COMMAND sh -c "python='${ARGV1}'; test -x \"$python\" || python='${PYTHON_WITH_NUMPY}'; exec \"$python\" -B -m unittest test_${name}")
  set_tests_properties(Python.${name} PROPERTIES SKIP_REGULAR_EXPRESSION "SkipTest: " TIMEOUT 600
    ENVIRONMENT "PYTHONPATH=${PROJECT_BINARY_DIR}/python;NNPSS_PROGRAM=$<TARGET_FILE:nnpss>")
endfunction()

if(TARGET nnpss_python_core)
  nnpss_python_tests(package "")
  nnpss_python_tests(gym ${PROJECT_BINARY_DIR}/conda/gymnasium/bin/python)
  nnpss_python_tests(andes ${PROJECT_BINARY_DIR}/conda/andes/bin/python)
endif()

# A program of its own, since it counts every allocation. An hour of samples needs the optimiser.
find_package(rapidcheck REQUIRED)
nnpss_tests(nnpss_property_tests SOURCES infer/properties_test.cpp)
target_link_libraries(nnpss_property_tests PRIVATE rapidcheck)
target_compile_options(nnpss_property_tests PRIVATE -O1 -Wno-mismatched-new-delete)

if(NOT Torch_FOUND)
  return()
endif()

# Whole studies run once, as a user would run them, and several tests then read each.
function(nnpss_study name)
  add_test(NAME RunStudy.${name} COMMAND nnpss study ${ARGN} -o ${studies}/${name} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(RunStudy.${name} PROPERTIES FIXTURES_SETUP studies)
endfunction()

nnpss_study(grong grong)
nnpss_study(hydro hydro --quick)
nnpss_study(example examples/sheetekela-case-1.toml --threads 2)
nnpss_study(example_on_one_thread examples/sheetekela-case-1.toml --threads 1)
nnpss_tests(nnpss_study_tests SOURCES study/formats_test.cpp study/hydro_study_test.cpp study/manual_test.cpp
    study/studies.cpp study/study_test.cpp
  PROPERTIES FIXTURES_REQUIRED studies)
