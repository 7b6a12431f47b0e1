set(RISERS_DATA ${PROJECT_SOURCE_DIR}/../shared/data CACHE PATH "Outside data; tests that need it are skipped without it")
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/tests)

# They link only with libFuzzer. Other builds leave them out, but tell the linter how they are compiled.
add_custom_target(fuzzers)
file(GLOB targets CONFIGURE_DEPENDS fuzz/*.c)
foreach(source ${targets})
    get_filename_component(name ${source} NAME_WE)
    add_executable(fuzz_${name} EXCLUDE_FROM_ALL ${source})
    target_include_directories(fuzz_${name} PRIVATE ${PROJECT_SOURCE_DIR})
    target_link_libraries(fuzz_${name} PRIVATE risers_api risers_ops risers_osc -fsanitize=fuzzer)
    add_dependencies(fuzzers fuzz_${name})
endforeach()

risers_library(risers_testing support/measure.c support/testing.c)
target_link_libraries(risers_testing PUBLIC PkgConfig::cmocka m)

risers_library(risers_world sim/listening.c sim/world.c)
target_link_libraries(risers_world PUBLIC risers_testing risers_api risers_singer risers_synthetic)

# risers_tests(FOLDER LIBRARIES NAME...) makes a test of each FOLDER/test_NAME.c, labelled FOLDER.
function(risers_tests folder libraries)
    foreach(name ${ARGN})
        add_executable(${folder}_${name} ${folder}/test_${name}.c)
        target_link_libraries(${folder}_${name} PRIVATE risers_testing ${libraries})
        add_test(NAME ${folder}_${name} COMMAND ${folder}_${name})
        set_tests_properties(${folder}_${name} PROPERTIES LABELS ${folder} TIMEOUT 900 ENVIRONMENT
            "RISERS_DATA=${RISERS_DATA};RISERS_BIN=${CMAKE_BINARY_DIR}/bin")
    endforeach()
endfunction()

risers_library(risers_studio unit/studio.c)
target_link_libraries(risers_studio PUBLIC risers_testing risers_dsp)

risers_library(risers_choir unit/choir.c unit/made_up.c)
target_link_libraries(risers_choir PUBLIC risers_testing risers_room risers_files risers_synthetic)

risers_tests(unit risers_choir crowd)
risers_tests(unit "risers_studio;risers_choir" measured)
risers_tests(unit risers_scores scores)
risers_tests(unit risers_studio changes head kernels room_sound)
risers_tests(unit "risers_room;risers_files;risers_synthetic" ensemble jitter pitch room wire)
risers_tests(unit risers_api percent)
risers_tests(unit risers_store store)
risers_tests(unit risers_house recording)
risers_tests(sim risers_world alignment clocks guide networks overload pipes rehearsal strangers threads traces)
risers_tests(sim "risers_world;risers_choir" feedback)
risers_tests(sim "risers_world;risers_choir;risers_osc" tracking)
risers_tests(sim risers_check check)
if(NOT RISERS_SANITIZE)
    risers_tests(sim "risers_world;risers_choir" allocation soak)
endif()

add_executable(bench_mixer bench/mixer.c)
target_link_libraries(bench_mixer PRIVATE risers_choir risers_measured)
add_executable(bench_flood bench/flood.c)
target_link_libraries(bench_flood PRIVATE risers_outside)
add_executable(bench_pitch bench/pitch.c)
target_link_libraries(bench_pitch PRIVATE risers_files)
add_executable(bench_ensemble bench/ensemble.c)
target_link_libraries(bench_ensemble PRIVATE risers_files risers_testing)

pkg_check_modules(jack QUIET IMPORTED_TARGET GLOBAL jack)
if(jack_FOUND)
    add_executable(jack_probe e2e/jack_probe.c)
    target_link_libraries(jack_probe PRIVATE PkgConfig::jack)
endif()

set(excuses TSAN_OPTIONS=suppressions=${CMAKE_CURRENT_SOURCE_DIR}/e2e/tsan.supp
            LSAN_OPTIONS=suppressions=${CMAKE_CURRENT_SOURCE_DIR}/e2e/lsan.supp:print_suppressions=0)
# risers_outside_tests(FOLDER PATTERN NAME...) runs FOLDER/run with each name put into the pattern.
function(risers_outside_tests folder pattern)
    foreach(name ${ARGN})
        string(REPLACE NAME ${name} file ${pattern})
        add_test(NAME ${folder}_${name} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/${folder}/run ${file})
        set_tests_properties(${folder}_${name} PROPERTIES LABELS ${folder} TIMEOUT 600 ENVIRONMENT
                             "RISERS_DATA=${RISERS_DATA};RISERS_BIN=${CMAKE_BINARY_DIR}/bin;RISERS_SANITIZE=${RISERS_SANITIZE};${excuses}")
    endforeach()
endfunction()

risers_outside_tests(browser NAME.test.js fleet listening looks pages timing)
risers_outside_tests(e2e test_NAME access api bad_input limits measured operations render roster socket_sound)
get_property(untimed DIRECTORY PROPERTY TESTS)
set_tests_properties(browser_looks sim_networks PROPERTIES COST 100)

# The rest listen to sound in real time. The light ones may run beside each other, and the heavy ones run alone.
risers_outside_tests(e2e test_NAME devices conducting fleet protocol recording rehearsal swarm)
risers_outside_tests(browser NAME.test.js singing stage tools)
set_tests_properties(e2e_devices e2e_conducting e2e_fleet e2e_protocol e2e_recording PROPERTIES DEPENDS "${untimed}")
set_tests_properties(e2e_rehearsal e2e_swarm browser_singing browser_stage browser_tools PROPERTIES RUN_SERIAL ON)
if(RISERS_SANITIZE)
    set_tests_properties(e2e_devices PROPERTIES RUN_SERIAL ON)
endif()
if(RISERS_SANITIZE STREQUAL thread)
    set_tests_properties(e2e_conducting e2e_recording PROPERTIES RUN_SERIAL ON)
endif()
