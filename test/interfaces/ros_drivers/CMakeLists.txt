cmake_minimum_required(VERSION 3.16)
project(audio_common_msgs)
include(../messages.cmake)
