# Swaps doppler-ffi's modules into an unchanged doppler tree:
#
#   cmake -S doppler -B build -DCMAKE_PROJECT_doppler_INCLUDE=<this file>
#
# doppler's code is compiled against our headers, and its libraries get our objects in place of its
# own. What it installs has its own headers and symbols, and needs no file of ours.

function(_doppler_ffi_stop problem)
  message(FATAL_ERROR "doppler-ffi: ${problem}\n"
    "To build doppler unchanged, configure again with -UCMAKE_PROJECT_doppler_INCLUDE. "
    "doppler-ffi's docs/migrating.md has other ways to use it.")
endfunction()

function(_doppler_ffi_run)
  execute_process(COMMAND ${ARGN} WORKING_DIRECTORY "${work}"
    RESULT_VARIABLE status OUTPUT_VARIABLE output ERROR_VARIABLE errors)
  if(NOT status EQUAL 0)
    list(JOIN ARGN " " command)
    _doppler_ffi_stop("`${command}` failed (${status}): ${errors}")
  endif()
  set(output "${output}" PARENT_SCOPE)
endfunction()

# Sets what differs between releases: the prefix of names, the folder of headers, and `api`, which
# selects a CIC whose symbols have names of their own.
macro(_doppler_ffi_describe_release)
  set(work "${PROJECT_BINARY_DIR}/doppler-ffi")
  set(archive "${work}/libdoppler_ffi_modules.a")
  get_target_property(installed doppler-ffi::static IMPORTED_LOCATION)
  get_target_property(headers doppler-ffi::static INTERFACE_INCLUDE_DIRECTORIES)
  set(prefix "")
  set(folder "")
  set(api "")
  if(PROJECT_VERSION VERSION_GREATER_EQUAL 0.58)
    set(prefix dp_)
    set(folder doppler/)
  elseif(PROJECT_VERSION VERSION_GREATER_EQUAL 0.43)
    set(api 43)
  elseif(PROJECT_VERSION VERSION_GREATER_EQUAL 0.39)
    set(api 39)
  elseif(PROJECT_VERSION VERSION_GREATER_EQUAL 0.38)
    set(api 38)
  endif()
endmacro()

# Before doppler defines its targets: each of them gets our headers first, and our objects.
function(_doppler_ffi_prepare)
  if(CMAKE_VERSION VERSION_LESS 3.19)
    _doppler_ffi_stop("this needs CMake 3.19 or later, not ${CMAKE_VERSION}.")
  endif()
  if(MSVC)
    _doppler_ffi_stop("on Windows this needs MinGW, not MSVC or clang-cl.")
  endif()
  if(NOT PROJECT_NAME STREQUAL "doppler")
    _doppler_ffi_stop("this file is for doppler's own build, not for ${PROJECT_NAME}.")
  endif()
  if(PROJECT_VERSION VERSION_LESS 0.37.3 OR PROJECT_VERSION VERSION_GREATER_EQUAL 0.76)
    _doppler_ffi_stop("doppler '${PROJECT_VERSION}' is an unknown release. It knows 0.37.3 to 0.75.")
  endif()
  include("${CMAKE_CURRENT_FUNCTION_LIST_DIR}/doppler-ffi-config.cmake")
  _doppler_ffi_describe_release()
  include_directories(BEFORE "${headers}")
  if(api)
    add_compile_definitions(DOPPLER_API=${api})
  endif()
  link_libraries("$<BUILD_INTERFACE:${archive}>" "$<BUILD_INTERFACE:m>")
  if(MINGW)
    # We divide 128-bit integers, which would make doppler's DLL need libgcc's.
    add_link_options(-static-libgcc)
  endif()
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${installed}")
  cmake_language(DEFER CALL _doppler_ffi_replace)
endfunction()

# A development tree keeps the number of the last release, and the one after 0.75 has another CIC.
function(_doppler_ffi_check_tree)
  foreach(target doppler_lib doppler_lib_static cic_core)
    if(NOT TARGET ${target})
      _doppler_ffi_stop("this tree is an unknown release: it has no target ${target}.")
    endif()
  endforeach()
  get_target_property(folders cic_core INCLUDE_DIRECTORIES)
  list(REMOVE_ITEM folders "${headers}")
  get_directory_property(definitions COMPILE_DEFINITIONS)
  list(TRANSFORM definitions PREPEND -D)
  file(WRITE "${work}/layout.c" "#include \"${folder}cic/cic_core.h\"
typedef ${prefix}cic_state_t state;
int layout_is_known[sizeof(state) == 144 && offsetof(state, R) == 128 && offsetof(state, shift) == 136 ? 1 : -1];
")
  set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
  try_compile(_doppler_ffi_layout_is_known "${work}/layout" "${work}/layout.c"
    CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${folders}" COMPILE_DEFINITIONS ${definitions} OUTPUT_VARIABLE log)
  if(NOT _doppler_ffi_layout_is_known)
    file(WRITE "${work}/layout.log" "${log}")
    _doppler_ffi_stop("this tree is an unknown release: its CIC is not that of doppler ${PROJECT_VERSION}. See ${work}/layout.log.")
  endif()
endfunction()

# Unpacks the archive, and sets `objects` to the members that hold `modules`.
function(_doppler_ffi_unpack)
  _doppler_ffi_run("${CMAKE_AR}" x "${installed}")
  _doppler_ffi_run("${CMAKE_AR}" t "${installed}")
  string(REGEX MATCHALL "[^\r\n]+" members "${output}")
  if(NOT members STREQUAL "doppler_ffi.o")
    list(JOIN modules "|" names)
    list(FILTER members INCLUDE REGEX "^(${prefix}(${names})|dpx_api${api}_cic)[-.]")
  elseif(api)
    _doppler_ffi_stop("doppler 0.38 to 0.57 can be replaced on Linux only.")
  endif()
  set(objects "")
  foreach(member IN LISTS members)
    if(api AND member MATCHES "^cic[-.]")
      # Callers who have doppler's own headers use the bare names, and expect this release's CIC.
      _doppler_ffi_run("${CMAKE_NM}" -g --defined-only dpx_api${api}_${member})
      string(REGEX MATCHALL "dpx_api${api}_[a-z0-9_]+" renamings "${output}")
      list(TRANSFORM renamings REPLACE "^dpx_api${api}_(.+)" "--redefine-sym=\\0=\\1")
      _doppler_ffi_run("${CMAKE_OBJCOPY}" ${renamings} dpx_api${api}_${member} ${member})
    endif()
    # Copied only when it differs, so that configuring again links nothing again.
    configure_file("${work}/${member}" "${work}/members/dpx_${member}" COPYONLY)
    list(APPEND objects "${work}/members/dpx_${member}")
  endforeach()
  set(objects "${objects}" PARENT_SCOPE)
endfunction()

# After doppler has defined its targets. Others name the modules' targets, so those stay, empty.
function(_doppler_ffi_replace)
  _doppler_ffi_describe_release()
  _doppler_ffi_check_tree()

  file(CONFIGURE OUTPUT "${work}/empty.c" CONTENT "typedef int replaced_by_doppler_ffi;\n")
  file(GLOB candidates RELATIVE "${headers}/${folder}" "${headers}/${folder}*/*_core.h")
  list(TRANSFORM candidates REPLACE "/.*" "")
  set(modules "")
  foreach(module IN LISTS candidates)
    if(TARGET ${module}_core)
      set_property(TARGET ${module}_core PROPERTY SOURCES "${work}/empty.c")
      list(APPEND modules ${module})
    endif()
  endforeach()

  _doppler_ffi_unpack()
  target_sources(doppler_lib PRIVATE ${objects})
  target_sources(doppler_lib_static PRIVATE ${objects})
  file(REMOVE "${work}/modules.a")
  _doppler_ffi_run("${CMAKE_AR}" rcs modules.a ${objects})
  configure_file("${work}/modules.a" "${archive}" COPYONLY)

  list(JOIN modules " " names)
  message(STATUS "doppler-ffi: replaced in doppler ${PROJECT_VERSION}: ${names}")
endfunction()

_doppler_ffi_prepare()
