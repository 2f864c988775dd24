# The executables: `ledchips`, a node for each chip folder that holds a driver, and the other nodes.

# Install a script `name` in `folder` of the prefix that imports `module` and exits with `call`.
function(install_executable folder name module call)
  if(LEDCHIPS_VENV)
    file(RELATIVE_PATH to_prefix "/prefix/${folder}" "/prefix")
    file(READ "${PROJECT_SOURCE_DIR}/cmake/venv_header.in" header)
    string(CONFIGURE "${header}" header @ONLY)
  else()
    set(header "#!${Python3_EXECUTABLE}\n")
  endif()
  if(name STREQUAL "ledchips") # for argcomplete's global hook, which runs whatever has this line
    string(APPEND header "# PYTHON_ARGCOMPLETE_OK\n")
  endif()
  set(script "${PROJECT_BINARY_DIR}/executables/${folder}/${name}")
  configure_file(cmake/executable.in "${script}" @ONLY FILE_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${script}" DESTINATION ${folder})
endfunction()

install_executable(bin ledchips ledchips_ros.cli "main()")
install_executable(lib/${PROJECT_NAME} ledchips ledchips_ros.cli "main()")
ament_environment_hooks("${PROJECT_SOURCE_DIR}/cmake/completion.bash")

set(chips_dir "${PROJECT_SOURCE_DIR}/${PROJECT_NAME}/chips")
file(GLOB chips CONFIGURE_DEPENDS RELATIVE "${chips_dir}" "${chips_dir}/lp*/driver.py")
list(TRANSFORM chips REPLACE "/driver.py$" "")
foreach(node IN LISTS chips ITEMS demo group linux_leds plugin signals simulator status)
  install_executable(lib/${PROJECT_NAME} ${node}_node ledchips_ros.nodes.main "main('${node}')")
endforeach()
