# The project's compiler settings for one target.
function(nnpss_configure target)
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wconversion $<$<BOOL:${NNPSS_WERROR}>:-Werror>
    -Wno-missing-field-initializers  # options structs are meant to be filled in part
    $<$<CXX_COMPILER_ID:Clang,AppleClang>:-Wno-sign-conversion>  # as GCC's -Wconversion
    -ffp-contract=off  # the same results with and without fused multiply-add
    -fno-math-errno)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
endfunction()

# nnpss_library(NAME SOURCES ... [PUBLIC ...] [PRIVATE ...]) makes the target nnpss::NAME.
function(nnpss_library name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;PUBLIC;PRIVATE")
  add_library(nnpss_${name} STATIC ${arg_SOURCES})
  add_library(nnpss::${name} ALIAS nnpss_${name})
  nnpss_configure(nnpss_${name})
  target_compile_features(nnpss_${name} PUBLIC cxx_std_20)
  target_link_libraries(nnpss_${name} PUBLIC ${arg_PUBLIC} PRIVATE ${arg_PRIVATE})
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
endfunction()
