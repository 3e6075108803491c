# The shape of doppler's build: an object library for each module, gathered into two libraries.
cmake_minimum_required(VERSION 3.16)
project(doppler VERSION 0.37.3 LANGUAGES C)
set(CMAKE_C_STANDARD 99)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

add_library(doppler_lib SHARED)
add_library(doppler_lib_static STATIC)
add_subdirectory(src)
foreach(library doppler_lib doppler_lib_static)
  foreach(module adc cic f32_to_i16 hbdecim_q15 rate)
    target_sources(${library} PRIVATE $<TARGET_OBJECTS:${module}_core>)
  endforeach()
  target_include_directories(${library} PUBLIC $<BUILD_INTERFACE:${CMAKE_SOURCE_DIR}/inc> $<INSTALL_INTERFACE:include>)
  target_link_libraries(${library} PUBLIC m)
  set_target_properties(${library} PROPERTIES OUTPUT_NAME doppler)
endforeach()

if(PROJECT_VERSION VERSION_GREATER_EQUAL 0.58)
  add_custom_target(exports
    COMMAND ${CMAKE_COMMAND} -DARCHIVE=$<TARGET_FILE:doppler_lib_static> -DHEADERS=${CMAKE_SOURCE_DIR}/inc
      -P ${CMAKE_SOURCE_DIR}/cmake/exports.cmake
    DEPENDS doppler_lib_static)
  add_dependencies(doppler_lib exports)
  target_link_options(doppler_lib PRIVATE LINKER:--version-script=${CMAKE_BINARY_DIR}/exports.map)
endif()

install(TARGETS doppler_lib doppler_lib_static EXPORT doppler DESTINATION lib)
install(DIRECTORY inc/ DESTINATION include)
install(EXPORT doppler FILE doppler-config.cmake NAMESPACE doppler:: DESTINATION lib/cmake/doppler)
export(EXPORT doppler FILE doppler-targets.cmake)
install(FILES cmake/doppler.pc DESTINATION lib/pkgconfig)
