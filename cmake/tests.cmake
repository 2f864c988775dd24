# `colcon test`: launch_testing runs the end-to-end scenarios and the example, and pytest the rest.
find_package(ament_cmake_pytest REQUIRED)
find_package(launch_testing_ament_cmake QUIET)

set(runner "${PROJECT_SOURCE_DIR}/test/launch/test_scenarios_launch.py")
# The launch plugins import every test file by its base name, which is not unique here.
set(pytest_options "-p no:launch_testing -p no:launch_ros")
set(loopback ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST)
string(RANDOM LENGTH 1 ALPHABET 123456789 domain_tens)

if(launch_testing_ament_cmake_FOUND)
  add_launch_test("${runner}" TARGET scenarios TIMEOUT 1200
    PYTHON_EXECUTABLE "${Python3_EXECUTABLE}"
    ENV ${loopback} ROS_DOMAIN_ID=${domain_tens}1
    APPEND_ENV "PYTHONPATH=${PROJECT_SOURCE_DIR}/test")
  add_launch_test("${PROJECT_SOURCE_DIR}/examples/bumper/test_bumper_light.py" TARGET example
    TIMEOUT 240 PYTHON_EXECUTABLE "${Python3_EXECUTABLE}"
    ENV ${loopback} ROS_DOMAIN_ID=${domain_tens}3)
  string(APPEND pytest_options " --ignore='${runner}'")
endif()

ament_add_pytest_test(pytest test TIMEOUT 2400
  ENV ${loopback} ROS_DOMAIN_ID=${domain_tens}2 "PYTEST_ADDOPTS=${pytest_options}")
