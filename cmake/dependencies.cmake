# Finds the libraries beside deal.II. Defines the list SALTUS_PRIVATE_LIBRARIES,
# which no public header depends on.

find_package(CLI11 REQUIRED)
# Asked for 3.4, the package of Eigen 5 would refuse.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "Eigen ${Eigen3_VERSION} is too old: saltus needs 3.4 or later.")
endif()
find_package(fmt REQUIRED)
find_package(ICU REQUIRED COMPONENTS uc)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)
find_package(pugixml REQUIRED)
find_package(nlohmann_json 3 REQUIRED)
find_package(ZLIB REQUIRED)
find_package(LibLZMA REQUIRED)
find_library(LZ4_LIBRARY lz4 REQUIRED)
set(SALTUS_PRIVATE_LIBRARIES Eigen3::Eigen nlohmann_json::nlohmann_json
  ICU::uc OpenSSL::Crypto pugixml::pugixml ZLIB::ZLIB LibLZMA::LibLZMA ${LZ4_LIBRARY})

# Sets SALTUS_WITH_NAME, and links the library, if it is there.
macro(saltus_use_if_found name header library)
  find_path(${name}_INCLUDE_DIR ${header})
  find_library(${name}_LIBRARY ${library})
  if(${name}_INCLUDE_DIR AND ${name}_LIBRARY)
    set(SALTUS_WITH_${name} ON)
    add_library(saltus_${library} INTERFACE IMPORTED)
    target_include_directories(saltus_${library} INTERFACE ${${name}_INCLUDE_DIR})
    target_link_libraries(saltus_${library} INTERFACE ${${name}_LIBRARY})
    list(APPEND SALTUS_PRIVATE_LIBRARIES saltus_${library})
  endif()
endmacro()

# ISA-L deflates VTU files several times as fast as zlib.
saltus_use_if_found(ISAL isa-l/igzip_lib.h isal)
# Exodus II files are netCDF files.
saltus_use_if_found(NETCDF netcdf_mem.h netcdf)
saltus_use_if_found(TIFF tiffio.h tiff)

# glibc's sin, cos, exp and log on vectors.
include(CheckLibraryExists)
check_library_exists(mvec _ZGVdN4v_sin "" SALTUS_WITH_LIBMVEC)
if(SALTUS_WITH_LIBMVEC)
  list(APPEND SALTUS_PRIVATE_LIBRARIES mvec)
endif()
