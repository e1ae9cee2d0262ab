# The project's compiler settings for one target.
function(nnpss_configure target)
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wconversion $<$<BOOL:${NNPSS_WERROR}>:-Werror>
    -Wno-missing-field-initializers  # options structs are meant to be filled in part
    $<$<CXX_COMPILER_ID:Clang,AppleClang>:-Wno-sign-conversion>  # as GCC's -Wconversion
    -ffp-contract=off  # the same results with and without fused multiply-add
    -fno-math-errno)
  if(target IN_LIST NNPSS_UNOPTIMISED)
    target_compile_options(${target} PRIVATE -O0)
  endif()
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/nnpss>)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${NNPSS_UNITY} UNITY_BUILD_BATCH_SIZE 0)
endfunction()

# Makes a target's sources compile together folder by folder, each with its subfolders.
function(nnpss_compile_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    string(REGEX MATCH "^[^/]*" folder ${source})
    string(MAKE_C_IDENTIFIER "${folder}" group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP "${group}")
  endforeach()
endfunction()

# nnpss_library(NAME SOURCES ... [PUBLIC ...] [PRIVATE ...]) makes the target nnpss::NAME.
function(nnpss_library name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;PUBLIC;PRIVATE")
  add_library(nnpss_${name} STATIC ${arg_SOURCES})
  add_library(nnpss::${name} ALIAS nnpss_${name})
  nnpss_configure(nnpss_${name})
  target_compile_features(nnpss_${name} PUBLIC cxx_std_20)
  target_link_libraries(nnpss_${name} PUBLIC ${arg_PUBLIC} PRIVATE ${arg_PRIVATE})
  set_target_properties(nnpss_${name} PROPERTIES EXPORT_NAME ${name})
endfunction()

# nnpss_plugin(NAME SOURCES ... LINKS ...) makes libnnpss_NAME.so, which base::SharedLibrary opens on first use.
add_custom_target(nnpss_plugins)
function(nnpss_plugin name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LINKS")
  add_library(nnpss_${name} MODULE ${arg_SOURCES})
  nnpss_configure(nnpss_${name})
  target_link_libraries(nnpss_${name} PRIVATE ${arg_LINKS})
  add_dependencies(nnpss_plugins nnpss_${name})
  install(TARGETS nnpss_${name} LIBRARY DESTINATION ${NNPSS_PLUGIN_FOLDER} COMPONENT program)
endfunction()

# nnpss_embed(NAME FILES...) compiles text files into nnpss::NAME, as nnpss::NAME::embedded_files().
function(nnpss_embed name)
  set(output ${CMAKE_CURRENT_BINARY_DIR}/embedded_files.cpp)
  add_custom_command(OUTPUT ${output}
    COMMAND ${CMAKE_COMMAND} -DNAME=${name} "-DFILES=${ARGN}" -DOUTPUT=${output}
            -P ${PROJECT_SOURCE_DIR}/cmake/embed.cmake
    DEPENDS ${ARGN} ${PROJECT_SOURCE_DIR}/cmake/embed.cmake
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
    VERBATIM)
  target_sources(nnpss_${name} PRIVATE ${output})
  set_source_files_properties(${output} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()
