cmake_minimum_required(VERSION 3.16)
project(vavit_ros)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/FeaturesWithSamples.msg
  msg/Head.msg
  msg/HeadArray.msg
  msg/HeadsWithMouths.msg
  msg/SoundFeatures.msg
  msg/Speaker.msg
  msg/SpeakerArray.msg
  msg/Utterance.msg
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs
)

# CMake refuses to export NumPy's include folder from a virtual environment inside the source tree.
set(bindings ${PROJECT_NAME}__rosidl_generator_py)
if(TARGET ${bindings})
  get_property(includes TARGET ${bindings} PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
  set_property(TARGET ${bindings} PROPERTY INTERFACE_INCLUDE_DIRECTORIES "$<BUILD_INTERFACE:${includes}>")
endif()

# ament_python_install_package() would clash with the generated messages, which have the same package.
install(DIRECTORY vavit_ros/ DESTINATION ${PYTHON_INSTALL_DIR}/${PROJECT_NAME} PATTERN "*.pyc" EXCLUDE)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN "*.pyc" EXCLUDE)
install(PROGRAMS examples/turn_to_speaker.py DESTINATION lib/${PROJECT_NAME})

function(install_entry_point name module destination)
  configure_file(resource/entry_point.py.in entry_points/${name} @ONLY)
  install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/entry_points/${name} DESTINATION ${destination})
endfunction()

foreach(node audio_features bag_player person_detector)
  install_entry_point(${node} vavit_ros.ros.${node} lib/${PROJECT_NAME})
endforeach()
install_entry_point(vem_tracker vavit_ros.tools.cli.vem_tracker lib/${PROJECT_NAME})
install_entry_point(vavit vavit_ros.tools.cli.main bin)

if(BUILD_TESTING)
  # The tests that need nothing beyond package.xml and the run-time packages. scripts/test runs all.
  set(tests test/test_pairing.py test/tracking test/ros/test_front_ends.py test/ros/test_package.py)
  list(TRANSFORM tests PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
  set(results ${AMENT_TEST_RESULTS_DIR}/${PROJECT_NAME}/pytest.xunit.xml)
  ament_add_test(pytest
    COMMAND /usr/bin/env python3 -m pytest -p no:cacheprovider --junit-xml=${results} ${tests}
    ENV PYTEST_DISABLE_PLUGIN_AUTOLOAD=1
    RESULT_FILE ${results}
    WORKING_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}
    TIMEOUT 600
  )
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
