# Generates the C solvers with acados and the rollouts with CasADi, and installs them with the libraries that they need.
set(generated "${PROJECT_BINARY_DIR}/solver")
set(solver_dir "${python_dir}/dpc_ros/_solver")
set(generator_python "${Python3_EXECUTABLE}")

if(NOT DPC_WHEEL)
  # acados has no rosdep key and its wheel overwrites CasADi, so a private copy goes into the build folder.
  file(STRINGS pyproject.toml requirement REGEX "comma-deps-acados")
  string(REGEX MATCH "comma-deps-acados[^\"]*" requirement "${requirement}")
  set(private "${PROJECT_BINARY_DIR}/${requirement}")
  if(NOT EXISTS "${private}/acados")
    execute_process(COMMAND "${Python3_EXECUTABLE}" -m pip install --no-deps --target "${private}" "${requirement}"
      RESULT_VARIABLE failed)
    if(failed)
      message(FATAL_ERROR "pip could not install ${requirement}. The first build needs pip and a package index.")
    endif()
  endif()
  set(generator_python "${CMAKE_COMMAND}" -E env "PYTHONPATH=${private}:$ENV{PYTHONPATH}" "${Python3_EXECUTABLE}")
endif()

file(GLOB generators solver/*.py solver/rollouts/*.py src/dpc_ros/core/estimator/following_law.py src/dpc_ros/core/types.py)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${generators})
execute_process(COMMAND ${generator_python} -B "${PROJECT_SOURCE_DIR}/solver/generate.py" "${generated}"
  COMMAND_ERROR_IS_FATAL ANY)

foreach(problem paper smooth)
  file(GLOB_RECURSE functions "${generated}/${problem}/${problem}_*.c")
  file(GLOB solvers "${generated}/${problem}/acados_solver_*.c")
  add_library(${problem}_solver MODULE solver/bridge.c ${solvers} ${functions})
  target_include_directories(${problem}_solver SYSTEM PRIVATE "${generated}/${problem}"
    "${generated}/include" "${generated}/include/blasfeo/include" "${generated}/include/hpipm/include")
  target_compile_options(${problem}_solver PRIVATE -Os)  # it runs once a cycle, from a cold cache
  target_link_directories(${problem}_solver PRIVATE "${generated}/lib")
  # An old-style run path is inherited by libacados, which has none, and wins over another acados on LD_LIBRARY_PATH.
  target_link_options(${problem}_solver PRIVATE "LINKER:--disable-new-dtags")
  target_link_libraries(${problem}_solver PRIVATE acados m)
  set_target_properties(${problem}_solver PROPERTIES PREFIX "" INSTALL_RPATH "$ORIGIN")
  install(TARGETS ${problem}_solver DESTINATION "${solver_dir}")
endforeach()
install(DIRECTORY "${generated}/lib/" DESTINATION "${solver_dir}")

foreach(rollout paper_rollout adaptive_rollout)
  add_library(${rollout} MODULE solver/platoon.c "${generated}/${rollout}/rollout.c")
  target_include_directories(${rollout} SYSTEM PRIVATE "${generated}/${rollout}")
  target_link_libraries(${rollout} PRIVATE m)
  set_target_properties(${rollout} PROPERTIES PREFIX "")
  install(TARGETS ${rollout} DESTINATION "${solver_dir}")
endforeach()

# What is written by hand in C: one library for each file.
file(GLOB sources CONFIGURE_DEPENDS solver/plain/*.c)
foreach(source IN LISTS sources)
  get_filename_component(name "${source}" NAME_WE)
  add_library(${name} MODULE "${source}")
  target_link_libraries(${name} PRIVATE m)
  set_target_properties(${name} PROPERTIES PREFIX "")
  install(TARGETS ${name} DESTINATION "${solver_dir}")
endforeach()
