# cmake -S . -B build -DCMAKE_PREFIX_PATH=FOLDER && cmake --build build
cmake_minimum_required(VERSION 3.13)
project(pyvjj_examples C CXX Fortran)

find_package(pyvjj 1.0 REQUIRED)
find_package(Threads REQUIRED)

add_executable(table_c table.c)
target_link_libraries(table_c pyvjj::pyvjj)

add_executable(table_cpp table.cpp)
target_link_libraries(table_cpp pyvjj::pyvjj Threads::Threads)

add_executable(table_fortran table.f90)
target_link_libraries(table_fortran pyvjj::fortran)
