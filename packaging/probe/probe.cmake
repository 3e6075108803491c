# Runs a user's doppler beside our library, a module at a time. replace.cmake and command.cmake use it.
#
# The caller sets:
#   compiler        The C compiler, with `base_flags` for the target and `link_flags`.
#   headers archive Ours.
#   prefix          dp_ or nothing, as doppler spells its names.
#   can_run         False to check only what the compiler can. `emulator` runs the programs, if it is set.
#   MODULE_flags    The flags for each of doppler's modules, with its MODULE_sources and
#                   MODULE_dependencies (more sources) for `nm`, or else doppler's `libraries`.

set(_doppler_ffi_probe "${CMAKE_CURRENT_LIST_DIR}")

# Sets `modules` to all that we have in this spelling, and MODULE_kind, MODULE_word and MODULE_header.
macro(_doppler_ffi_list_modules)
  file(STRINGS "${_doppler_ffi_probe}/probe_cases.txt" lines REGEX "^module ")
  list(SORT lines)
  set(modules "")
  foreach(line IN LISTS lines)
    string(REGEX MATCH "^module ([^ ]+) ([^ ]+) ([^ ]+)" line "${line}")
    set(module ${CMAKE_MATCH_1})
    set(${module}_kind ${CMAKE_MATCH_2})
    set(${module}_word ${CMAKE_MATCH_3})
    set(${module}_header ${module}/${module}_core.h)
    if(prefix)
      string(PREPEND ${module}_header doppler/)
    endif()
    if(EXISTS "${headers}/${${module}_header}")
      list(APPEND modules ${module})
    endif()
  endforeach()
endmacro()

# Sets `flavours` to the behaviours that we have for a module: `plain`, and the macros that select others.
function(_doppler_ffi_list_flavours module)
  set(flavours plain)
  if(module STREQUAL "cic" AND NOT prefix)
    list(APPEND flavours DOPPLER_API=38 DOPPLER_API=39 DOPPLER_API=43)
  elseif(module STREQUAL "cic")
    list(APPEND flavours DPX_WIDE_CIC)
  elseif(prefix AND module MATCHES "^f32_to_(i16|uq15)")
    list(APPEND flavours DPX_NAN_CLIPS)
  endif()
  set(flavours ${flavours} PARENT_SCOPE)
endfunction()

# Probes `modules` in the folder `work`, each in its MODULE_flavours if those are set. For each it sets
# MODULE_flavour or MODULE_reason, and MODULE_exists. It also sets `inputs`, the files that it read.
function(_doppler_ffi_probe_modules work)
  set(probe "${_doppler_ffi_probe}")
  set(driver "${work}/driver.o")
  file(REMOVE_RECURSE "${work}")
  file(MAKE_DIRECTORY "${work}")
  list(APPEND base_flags -O0 -Wno-error -fno-lto)
  if(can_run)
    execute_process(COMMAND ${compiler} ${base_flags} -c "${probe}/driver.c" -o "${driver}"
      RESULT_VARIABLE status ERROR_VARIABLE errors)
    if(NOT status EQUAL 0)
      message(FATAL_ERROR "doppler-ffi: ${compiler} cannot compile the probe (${status}). ${errors}")
    endif()
  endif()

  set(commands "")
  foreach(module IN LISTS modules)
    _doppler_ffi_list_flavours(${module})
    set(job "")
    foreach(name module probe driver compiler base_flags link_flags libraries headers archive prefix can_run emulator nm flavours)
      string(APPEND job "set(${name} [=[${${name}}]=])\n")
    endforeach()
    list(APPEND ${module}_flags -Wno-error -fno-lto)
    foreach(name kind word header flags sources dependencies flavours)
      if(DEFINED ${module}_${name})
        string(APPEND job "set(${name} [=[${${module}_${name}}]=])\n")
      endif()
    endforeach()
    file(WRITE "${work}/${module}/job.cmake" "${job}")
    list(APPEND commands COMMAND "${CMAKE_COMMAND}" "-Dfolder=${work}/${module}" -P "${probe}/module.cmake")
  endforeach()
  # The commands of a pipeline run side by side. These print nothing.
  execute_process(${commands})

  set(all_inputs "")
  foreach(module IN LISTS modules)
    include("${work}/${module}/verdict.cmake")
    foreach(name flavour reason exists)
      set(${module}_${name} "${${name}}" PARENT_SCOPE)
    endforeach()
    list(APPEND all_inputs ${inputs})
  endforeach()
  list(REMOVE_DUPLICATES all_inputs)
  set(inputs "${all_inputs}" PARENT_SCOPE)
endfunction()
